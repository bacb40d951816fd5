"""The measurements of every run on the plots, side by side."""

from squidlab.charts.readings import explain_dashes
from squidlab.charts.table import Table
from squidlab.engine.lab import Lab
from squidlab.gui.views.view import View
from squidlab.gui.widgets.layouts import column
from squidlab.gui.widgets.table import TextTable
from squidlab.gui.widgets.text import Note
from squidlab.studies import run_tables
from squidlab.studies.summary import remarks_on

_MOST_SAID = 3  # of remarks, and of reasons. Every dash also has its reason as a tooltip.


class MeasurementsView(View):
    title = "Measurements"
    can_clear = True
    shows_runs = True

    def __init__(self, lab: Lab) -> None:
        super().__init__(lab, lab.plots_changed)
        self.grid = TextTable("Measurements")
        self.note = Note(tone="muted")
        self.setLayout(column(self.grid, self.note, margin=6))

    def refresh(self) -> None:
        table = self.table()
        if table is None:
            self.grid.fill((), ())
            self.note.say("There is nothing on the bench to measure. Press Run.")
            return
        display = self.lab.work.units
        headings, rows = table.turned(display)
        self.grid.fill(headings, rows, [each.help for each in table.columns[1:]])
        self.grid.fit_columns()
        doubts = remarks_on(self.lab.plotted, display)
        self.note.say("\n".join([*doubts[:_MOST_SAID], *explain_dashes(rows)[:_MOST_SAID]]))

    def table(self) -> Table | None:
        return run_tables.measurement_table(self.lab.plotted) if self.lab.plotted else None
