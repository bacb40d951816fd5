"""The measurements of every run on the plots, side by side."""

from squidlab.analysis import bench, tables
from squidlab.analysis.readings import explain_dashes
from squidlab.gui.lab import Lab
from squidlab.gui.layouts import column
from squidlab.gui.table import TextTable
from squidlab.gui.text import Note
from squidlab.gui.views.view import View

_MOST_SAID = 3  # of remarks, and of reasons. Every dash also has its reason as a tooltip.


class MeasurementsView(View):
    title = "Measurements"
    can_clear = True

    def __init__(self, lab: Lab) -> None:
        super().__init__(lab, lab.plots_changed)
        self.grid, self.note = TextTable("Measurements"), Note(tone="muted")
        self.setLayout(column(self.grid, self.note, margin=6))

    def refresh(self) -> None:
        table = self.table()
        if table is None:
            self.grid.fill((), ())
            self.note.say("There is nothing on the bench to measure. Press Run.")
            return
        shown = self.lab.work.units
        headings, rows = table.turned(shown)
        self.grid.fill(headings, rows, [each.help for each in table.columns[1:]])
        self.grid.fit_columns()
        doubts = bench.remarks_on(self.lab.plotted, shown)
        self.note.say("\n".join([*doubts[:_MOST_SAID], *explain_dashes(rows)[:_MOST_SAID]]))

    def table(self) -> tables.Table | None:
        return tables.measurement_table(self.lab.plotted) if self.lab.plotted else None
