"""The first two stages of an analysis: reading the scores, and fitting them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from anovmodl.analysis.fits.choose import Asked, fit_scores
from anovmodl.analysis.fits.fit import Fit
from anovmodl.analysis.model.numbers import with_transform
from anovmodl.analysis.model.terms import Errors
from anovmodl.analysis.scores import Scores
from anovmodl.design.options import Options
from anovmodl.errors import pick_all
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

    def read(self, reading: Reading) -> tuple[Asked, Scores]:
        roles, self.oddities = reading.roles, ()
        sheet = self.opened(mentioned(roles), reading.habits)
        if roles.model is None:
            plan = make_plan(sheet, roles, reading.options)
        else:
            from anovmodl.readers.scores.modelled import model_plan

            plan = model_plan(sheet, roles, reading.options)
        sheet = tidied(plan, reading.habits)
        self.oddities = sheet.oddities
        scores = read_plan(sheet, plan, reading.habits)
        if function := roles.transform or (plan.model and plan.model.transform):
            scores = with_transform(scores, function)
        if plan.model:
            return Asked(plan.design, plan.model.errors, plan.model, False), scores
        names = [factor.name for factor in plan.design.named_factors]
        groups = tuple(dict.fromkeys(pick_all(roles.unequal_variances, names, "factor")))
        return Asked(plan.design, Errors(groups=groups), None, roles.design is None), scores

    def fit(self, reading: Reading, fitting: Fitting) -> Fit:
        if not self._last or self._last[:2] != (reading, fitting):
            asked, scores = self.read(reading)
            with progress_bar("Fitting (Ctrl-C stops)") as progress:
                fit = fit_scores(asked, scores, fitting, lambda: progress(None))
            self._last = reading, fitting, fit
        return self._last[2]
