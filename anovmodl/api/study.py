"""The first two stages of an analysis: reading the scores, and fitting them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from anovmodl.analysis.fits.choose import fit_scores
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.scores import Scores
from anovmodl.design.model import Design
from anovmodl.design.options import Options
from anovmodl.options import Fitting, Habits, Roles
from anovmodl.progress import progress_bar
from anovmodl.readers.scores.choices import Choices
from anovmodl.readers.scores.opening import open_sheet
from anovmodl.readers.scores.reading import read_plan, tidied
from anovmodl.readers.scores.roles import make_plan, mentioned
from anovmodl.readers.scores.sheet import Oddity, Sheet


@dataclass(frozen=True)
class Reading:
    roles: Roles
    options: Options
    habits: Habits


class Study:
    """Scores, and their last fit. The wizard keeps one, so that it reads and fits only once.

    `sheet` is the source as the wizard opened it, and `oddities` are those of its last reading.
    """

    def __init__(self, source: object, sheet: Sheet | None = None) -> None:
        self.source, self.sheet = source, sheet
        self.oddities: Sequence[Oddity] = ()
        self._last: tuple[Reading, Fitting, Fit] | None = None

    def opened(self, wanted: Collection[str], habits: Habits) -> Sheet:
        """Anew, if other rows are to be its headings."""
        new = Choices.of(habits.as_is, habits.keep, habits.drop)
        old = self.sheet.choices if self.sheet else new
        same = (old.as_is, old.drops("headings")) == (new.as_is, new.drops("headings"))
        if self.sheet and same:
            return replace(self.sheet, choices=new)
        return open_sheet(self.source, wanted, habits.sheet, habits.encoding, new)

    def read(self, reading: Reading) -> tuple[Design, Scores]:
        roles, self.oddities = reading.roles, ()
        sheet = self.opened(mentioned(roles), reading.habits)
        plan = make_plan(sheet, roles, reading.options)
        sheet = tidied(plan, reading.habits)
        self.oddities = sheet.oddities
        return plan.design, read_plan(sheet, plan, reading.habits)

    def fit(self, reading: Reading, fitting: Fitting) -> Fit:
        if not self._last or self._last[:2] != (reading, fitting):
            design, scores = self.read(reading)
            with progress_bar("Fitting (Ctrl-C stops)") as progress:
                average = reading.roles.design is None
                fit = fit_scores(design, scores, fitting, average, lambda: progress(None))
            self._last = reading, fitting, fit
        return self._last[2]
