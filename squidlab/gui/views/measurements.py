"""The measurements of every run on the plots, side by side."""

from squidlab.analysis import tables
from squidlab.analysis.measurements import caveat
from squidlab.gui.lab import Lab
from squidlab.gui.layouts import column
from squidlab.gui.table import TextTable
from squidlab.gui.text import Note
from squidlab.gui.views.view import View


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
        self.grid.fill(*table.turned(self.lab.work.units), [each.help for each in table.columns[1:]])
        self.grid.fit_columns()
        caveats = dict.fromkeys(
            text for each in self.lab.plotted for text in (*each.trace.notes, caveat(each.trace))
        )
        dash = "A dash marks what a run does not have, such as the width of a spike that never came."
        self.note.say(" ".join([text for text in caveats if text][:3]) or dash)

    def table(self) -> tables.Table | None:
        return tables.measurement_table(self.lab.plotted) if self.lab.plotted else None
