"""The least-squares model of any layout, with every line's effects taken as unknown constants."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anovmodl.analysis.model.columns import Columns, Grouping, Labels
from anovmodl.analysis.model.limits import MAX_ENTRIES, TooLarge
from anovmodl.analysis.model.spans import Span, Sparse, beside
from anovmodl.analysis.model.terms import outermost
from anovmodl.analysis.scores import Floats
from anovmodl.design.model import Line

_FEW_DF = 200


@dataclass(frozen=True)
class Form:
    """A sum of squares y′Qy, and a way to find tr(Q Z Z′)."""

    ss: float
    df: int
    trace: Callable[[Sparse], float]


class LinearModel:
    def __init__(self, columns: Columns, lines: Sequence[Line]) -> None:
        self.columns, self.lines, self.slopes = columns, list(lines), list(columns.slopes)
        self._spans: dict[tuple[tuple[Line, ...], tuple[str, ...]], Span] = {}
        self._way = columns.grouping(outermost(lines))

    @cached_property
    def whole(self) -> Span:
        return self.span(self.lines, self.slopes)

    def span(self, lines: Collection[Line], slopes: Sequence[str]) -> Span:
        key = tuple(outermost(line for line in self.lines if line in lines)), tuple(slopes)
        if key not in self._spans:
            if len(self._spans) > 8:
                del self._spans[next(iter(self._spans))]
            self._spans[key] = self.columns.span(self.columns.grouping(key[0]), slopes)
        return self._spans[key]

    @property
    def complete(self) -> bool:
        """Whether each line has all its cells, its margins and its df, as Type III needs."""
        layout = self.columns.layout
        margins = (
            layout.design.line_of(name for name in line.members if name != gone)
            for line in self.lines
            for gone in line.factors
        )
        if not all(map(layout.filled, self.lines)):
            return False
        if not all(margin in self.lines for margin in margins if margin.members):
            return False
        df = sum(layout.full_size(line, less=1) for line in self.lines)
        return self.whole.rank == 1 + len(self.slopes) + df

    def residual(self, span: Span) -> tuple[float, int]:
        columns = self.columns
        left = np.square(columns.y - span.fitted(columns.y)).sum()
        return columns.within + float(left), columns.count - span.rank

    def _between(self, full: Span, less: Span) -> Form:
        y = self.columns.y
        ss = float(np.square(full.fitted(y) - less.fitted(y)).sum())
        return Form(ss, full.rank - less.rank, lambda z: full.trace(z) - less.trace(z))

    def slope_form(self, name: str) -> Form:
        others = [other for other in self.slopes if other != name]
        return self._between(self.whole, self.span(self.lines, others))

    def type_2(self, line: Line) -> Form:
        """What a line adds to all that do not contain it."""
        others = [other for other in self.lines if not other.contains(line)]
        return self._between(
            self.span([*others, line], self.slopes), self.span(others, self.slopes)
        )

    def type_3(self, line: Line) -> Form:
        """What it adds to all others, when their effects sum to zero."""
        columns, layout = self.columns, self.columns.layout
        if line in outermost(self.lines):
            return self.type_2(line)
        cells = layout.cells(line.members).count
        unit = max(line.factors, key=lambda name: layout.cells([name]).count)
        widest = layout.cells([unit]).sizes.max()
        if (cells <= _FEW_DF or widest > _FEW_DF) and cells * len(columns.y) <= MAX_ENTRIES:
            contrasts = self.estimators(columns.labels_of(line))[0] @ columns.contrasts(line).T
            basis = np.linalg.qr(self.whole.columns @ contrasts)[0]
            ss = float(np.square(columns.y @ basis).sum())
            return Form(ss, basis.shape[1], lambda z: float(np.square(z.T @ basis).sum()))
        # Many levels. Left uncentred over them, the other lines stay within their units.
        local = [k for k in self.lines if unit in k.members and k != line]
        coded = [columns.centred(k, (n for n in k.factors if n != unit)) for k in local]
        rest = outermost(k for k in self.lines if unit not in k.members)
        shared = columns.span(Grouping((), [], rest), self.slopes).shared
        less = Span(beside(coded, len(columns.y)), columns.owners(local, [unit]), shared)
        return self._between(self.whole, less)

    def estimators(self, labels: Labels) -> tuple[Floats, Floats]:
        """For each mean, a column of coefficients on the whole span's columns, which give its
        weights on the scores; and a row that says how far those are from unbiased."""
        whole = self.whole
        if len(next(iter(labels.values()))) * whole.columns.shape[1] > MAX_ENTRIES:
            raise TooLarge
        local, lost = self.columns.averages(labels, self._way.local)
        shared, more = self.columns.averages(labels, self._way.shared)
        rest = np.zeros((len(local), 1 + len(self.slopes)))
        rest[:, 0] = 1
        shared = np.hstack([shared, rest])
        coefficients = whole.solve(local.T, shared.T)
        bias = (
            (((given.T @ whole.columns) @ coefficients).T - wanted) * wanted.shape[1]
            for given, wanted in ((whole.local, local), (whole.shared, shared))
        )
        return coefficients, np.hstack([lost, more, *bias])

    def slope_weights(self, name: str) -> Floats:
        whole = self.whole
        shared = np.zeros(whole.shared.shape[1])
        shared[self.slopes.index(name) - len(self.slopes)] = 1 / self.columns.scales[name]
        return np.asarray(whole.columns @ whole.solve(np.zeros(whole.local.shape[1]), shared))

    def with_own_slopes(self, name: str, line: Line) -> Span:
        """The model in which each cell of a line has its own slope."""
        apart = self.columns.of(line.members, self.columns.slopes[name])
        return self.columns.span(self._way, self.slopes, [apart])

    def confounders(self, line: Line | str) -> list[str]:
        """The fewest other lines and covariates that leave a line, or a covariate, no df."""
        own, slope = ([], [line]) if isinstance(line, str) else ([line], [])
        lines = [k for k in self.lines if not any(map(k.contains, own))]
        slopes = [name for name in self.slopes if name not in slope]

        def spanned(lines: list[Line], slopes: list[str]) -> bool:
            return self.span(lines + own, slopes + slope).rank == self.span(lines, slopes).rank

        for name in slopes.copy():
            if spanned(lines, fewer := [other for other in slopes if other != name]):
                slopes = fewer
        for gone in reversed(lines.copy()):
            if spanned(rest := [other for other in lines if other != gone], slopes):
                lines = rest
        return [other.name for other in lines] + slopes
