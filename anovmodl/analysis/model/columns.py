"""A design's lines as sparse columns over the cells that have scores, and means as rows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import inf, prod

import numpy as np

from anovmodl.analysis.model.layout import Layout
from anovmodl.analysis.model.limits import MAX_ENTRIES, MAX_SHARED, TooLarge
from anovmodl.analysis.model.spans import (
    Span,
    Sparse,
    beside,
    indicators,
    matrix,
)
from anovmodl.analysis.model.terms import Term
from anovmodl.analysis.scores import Coded, Codes, Floats, Scores, distinct
from anovmodl.design.model import Line
from anovmodl.errors import AnovmodlError

Labels = Mapping[str, Codes]  # for some means, the code of each one's label of each factor


def subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    return (chosen for size in range(len(names) + 1) for chosen in combinations(names, size))


@dataclass(frozen=True)
class Grouping:
    """The lines whose cells lie within the cells of `unit`, and the others."""

    unit: tuple[str, ...]
    local: Sequence[Line]
    shared: Sequence[Line]


def absorption(
    layout: Layout, sizes: Mapping[int, tuple[Sequence[str], int]], needed: Sequence[int] = ()
) -> tuple[tuple[str, ...], list[int]]:
    """The factors whose cells are the best units, and the terms that are then local: those that
    leave the least dense work. `sizes` has each term's factors and its number of columns."""
    members = {at: set(layout.closed(names)) for at, (names, _) in sizes.items()}

    def unit(local: list[int]) -> tuple[str, ...]:
        return tuple(n for n in layout.order if local and all(n in members[at] for at in local))

    def cost(local: list[int]) -> float:
        inside = sum(sizes[at][1] for at in local)
        shared = sum(count for _, count in sizes.values()) - inside
        blocks = 10 * inside**3 / layout.cells(unit(local)).count ** 2
        return inf if shared > MAX_SHARED else blocks + shared**3

    ways = [[at for at in sizes if name in members[at]] for name in layout.order]
    ways += [[at for at in sizes if members[at] >= own] for own in members.values()]
    local = min((way for way in ways if set(needed) <= set(way)), key=cost)
    return unit(local), local


class Columns:
    """A cell counts once, times the root of its size. With covariates, or unless `by_cell`,
    each score is a cell.

    `y` is centred, and `within` is the sum of squares inside the cells. The covariates are
    standardised, and `scales` has what each was divided by.
    """

    def __init__(self, layout: Layout, scores: Scores, by_cell: bool = True) -> None:
        self.count, self.mean = layout.rows, float(scores.values.mean())
        values = scores.values - self.mean
        if scores.covariates or not by_cell:
            self.layout, self.root, self.y, self.within = layout, np.ones(self.count), values, 0.0
        else:
            cells = layout.cells(layout.order)
            factors = {k: Coded(c.labels, c.codes[cells.rows]) for k, c in layout.factors.items()}
            means = np.bincount(cells.codes, values) / cells.sizes
            self.layout, self.root = Layout(layout.design, factors), np.sqrt(cells.sizes)
            self.y = means * self.root
            self.within = float(np.square(values - means[cells.codes]).sum())
        self.scales = {name: float(x.std()) for name, x in scores.covariates.items()}
        for name, x in scores.covariates.items():
            if not np.ptp(x):
                raise AnovmodlError(f"The covariate {name} is the same in every row. Leave it out.")
        self.slopes = {k: (x - x.mean()) / self.scales[k] for k, x in scores.covariates.items()}

    @property
    def total(self) -> float:
        return self.within + float(self.y @ self.y)

    @property
    def rounding(self) -> float:
        """A sum of squares that is no larger may come from rounding alone."""
        return 1e-24 * self.total

    def of(self, names: Iterable[str], times: Floats | float = 1.0) -> Sparse:
        cells = self.layout.cells(names)
        return indicators(cells.codes, cells.count, self.root * times)

    def joined(self, lines: Iterable[Line], more: Sequence[Sparse] = ()) -> Sparse:
        return beside([*(self.of(line.members) for line in lines), *more], len(self.y))

    def owners(self, lines: Iterable[Line], unit: Sequence[str]) -> Codes:
        units = self.layout.cells(unit).codes
        each = (units[self.layout.cells(line.members).rows] for line in lines)
        return np.concatenate([np.zeros(0, np.intp), *each])

    def grouping(self, lines: Sequence[Line]) -> Grouping:
        counts = ((k.members, self.layout.cells(k.members).count) for k in lines)
        unit, local = absorption(self.layout, dict(enumerate(counts)))
        shared = [line for at, line in enumerate(lines) if at not in local]
        return Grouping(unit, [lines[at] for at in local], shared)

    def span(self, way: Grouping, slopes: Iterable[str], more: Sequence[Sparse] = ()) -> Span:
        """The shared columns end with the grand mean, the slopes, and any `more`."""
        rest = [self.of(()), *(self.slopes[name][:, None] for name in slopes), *more]
        owners = self.owners(way.local, way.unit)
        return Span(self.joined(way.local), owners, self.joined(way.shared, rest))

    def centred(self, line: Line, names: Iterable[str]) -> Sparse:
        """A line's columns, for effects that sum to zero over these of its own factors."""
        columns, rows = self.of(line.members), self.layout.cells(line.members).rows
        for name in names:
            rest = self.layout.cells(other for other in line.members if other != name)
            same = indicators(rest.codes[rows], rest.count)
            share = indicators(rest.codes[rows], rest.count, 1 / self.layout.counts_at(name, rows))
            columns = columns - (columns @ same) @ share.T
        return columns

    def covariance(self, line: Line) -> list[tuple[int, Sparse]]:
        """That of a random line's effects, as a signed sum of products Z Z′.

        Restricted, each own factor that is not random takes 1/population from "the same level".
        """
        design, everywhere = self.layout.design, np.arange(len(self.y))
        own = [] if design.unrestricted else map(design.factor, line.factors)
        sizes = {
            f.name: f.population or self.layout.counts_at(f.name, everywhere)
            for f in own
            if f.kind != "random"
        }
        return [
            (
                (-1) ** len(gone),
                self.of(
                    (name for name in line.members if name not in gone),
                    prod(1 / np.sqrt(sizes[name]) for name in gone),
                ),
            )
            for gone in subsets(list(sizes))
        ]

    def labels_of(self, line: Line | Term) -> Labels:
        rows = self.layout.cells(line.members).rows
        return {name: self.layout.factors[name].codes[rows] for name in line.members}

    def grid(self, names: Sequence[str]) -> Labels:
        sizes = [len(self.layout.factors[name].labels) for name in names]
        return dict(zip(names, np.indices(sizes).reshape(-1, prod(sizes)), strict=True))

    def averages(self, labels: Labels, lines: Iterable[Line | Term]) -> tuple[Floats, Floats]:
        """Each mean's weights on the lines' columns, every other level counting the same.

        With them comes the weight that empty cells would have had. Means with the same labels of a
        line's factors lack the same cells of it, so each such set has a column.
        """
        count = max(map(len, labels.values()), default=1)
        parts, lost = [], [np.zeros(count)]
        for line in lines:
            rows = self.layout.cells(line.members).rows
            keys, weights = np.zeros(count + len(rows), np.intp), np.ones(len(rows))
            for name, codes in self.labels_of(line).items():
                if name in labels:
                    width = len(self.layout.factors[name].labels)
                    both = keys * width + np.concatenate([labels[name], codes])
                    keys = distinct(both, len(keys) * width)[1]
                else:
                    weights = weights / self.layout.counts_at(name, rows)
            if count * len(rows) > MAX_ENTRIES:
                raise TooLarge
            cells = indicators(keys[count:], len(keys), weights)
            parts.append(indicators(keys[:count], len(keys)) @ cells.T)
            lacking = 1 - parts[-1].sum(axis=1)
            sets = np.flatnonzero(np.bincount(keys[:count], lacking > 1e-9))
            lost.append(lacking[:, None] * (keys[:count, None] == sets))
        return beside(parts, count).toarray(), np.column_stack(lost)

    def contrasts(self, line: Line | Term) -> Sparse:
        """For a line with no empty cell: each level less the first, for each own factor."""
        layout, rows = self.layout, self.layout.cells(line.members).rows
        keys, steps, later = (
            layout.cells(line.within).codes[rows],
            dict[str, Codes](),
            np.ones(len(rows), bool),
        )
        for name in line.factors:
            width, places = int(layout.counts(name).max()), layout.places(name)[rows]
            steps = {other: step * width for other, step in steps.items()} | {name: places}
            keys, later = keys * width + places, later & (places > 0)
        order, count = np.argsort(keys), int(later.sum())
        found = matrix(np.zeros(0), np.zeros(0, np.intp), np.zeros(0, np.intp), (count, len(rows)))
        for first in subsets(line.factors):
            wanted = (keys - sum(steps[name] for name in first))[later]
            cells = order[np.searchsorted(keys, wanted, sorter=order)]
            found = found + indicators(cells, len(rows), (-1) ** len(first))
        return found
