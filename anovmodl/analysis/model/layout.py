"""Which scores share which cells, for any set of a design's factors."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod

import numpy as np

from anovmodl.analysis.model.terms import Term
from anovmodl.analysis.scores import Coded, Codes, Levels, distinct
from anovmodl.design.model import ERROR, Design, Line
from anovmodl.design.options import with_counts
from anovmodl.text import shorten


def determines(inner: Codes, outer: Codes) -> bool:
    """Whether each code of `inner` comes with only one code of `outer`."""
    last = np.zeros(inner.max() + 1, np.intp)
    last[inner] = outer
    return bool((last[inner] == outer).all())


@dataclass(frozen=True)
class Partition:
    """The cells that have scores, numbered in order. `codes` holds each row's."""

    codes: Codes
    count: int

    @cached_property
    def rows(self) -> Codes:
        """A row of each cell."""
        rows = np.zeros(self.count, np.intp)
        rows[self.codes] = np.arange(len(self.codes))
        return rows

    @cached_property
    def sizes(self) -> Codes:
        return np.bincount(self.codes, minlength=self.count)


class Layout:
    """A nested factor's level is a label within its parents, so labels may restart or be unique."""

    def __init__(self, design: Design, factors: Mapping[str, Coded]) -> None:
        self.design, self.factors = design, factors
        self.order = [f.name for f in sorted(design.named_factors, key=lambda f: len(f.within))]
        self.rows = len(next(iter(factors.values())).codes)
        self._known: dict[tuple[str, ...], Partition] = {}

    def closed(self, names: Iterable[str]) -> tuple[str, ...]:
        """With all that they are nested in, each after its parents."""
        members = {outer for name in names for outer in (name, *self.design.factor(name).within)}
        return tuple(name for name in self.order if name in members)

    def cells(self, names: Iterable[str]) -> Partition:
        names = self.closed(names)
        if not names:
            return Partition(np.zeros(self.rows, np.intp), 1)
        if names not in self._known:
            before, column = self.cells(names[:-1]), self.factors[names[-1]]
            width = len(column.labels)
            used, codes = distinct(before.codes * width + column.codes, before.count * width)
            self._known[names] = Partition(codes, len(used))
        return self._known[names]

    def parents(self, name: str) -> Partition:
        return self.cells(self.design.factor(name).within)

    def counts(self, name: str) -> Codes:
        """The factor's number of levels in each cell of its parents."""
        return np.bincount(self.parents(name).codes[self.cells([name]).rows])

    def counts_at(self, name: str, rows: Codes) -> Codes:
        return self.counts(name)[self.parents(name).codes[rows]]

    def places(self, name: str) -> Codes:
        """For each row, its level's place among those of the same parents."""
        counts = self.counts(name)
        return self.cells([name]).codes - (np.cumsum(counts) - counts)[self.parents(name).codes]

    def full_size(self, line: Line | Term, less: int = 0) -> float:
        """How many cells a line would have with none empty; with `less` 1, its df."""
        rows = self.cells(line.within).rows
        each = (self.counts_at(name, rows) - float(less) for name in line.factors)
        return float(np.prod([np.ones(len(rows)), *each], axis=0).sum())

    def filled(self, line: Line | Term) -> bool:
        return self.cells(line.members).count == self.full_size(line)

    def complete(self, names: Iterable[str]) -> bool:
        """Whether these factors make a grid: as many levels in each parent, and no empty cell."""
        names = self.closed(names)
        return self.cells(names).count == prod(int(self.counts(name).max()) for name in names)

    def grid(self, names: Sequence[str]) -> Codes:
        """Each row's cell in the grid of these factors, with the last varying fastest."""
        cells = np.zeros(self.rows, np.intp)
        for name in names:
            cells = cells * int(self.counts(name).max()) + self.places(name)
        return cells

    def levels(self, names: Iterable[str]) -> Levels:
        return {name: self.factors[name].labels for name in names}

    def label(self, name: str, row: int) -> str:
        column = self.factors[name]
        return f"{name} {shorten(column.labels[column.codes[row]], 30)}"

    def describe(self, row: int, names: Iterable[str]) -> str:
        return " / ".join(self.label(name, row) for name in self.closed(names))

    def counted(self) -> Design:
        """The design with the numbers of levels and of scores that are the same everywhere."""
        counts = {name: self.counts(name) for name in self.order}
        return counted_design(self.design, counts | {ERROR: self.cells(self.order).sizes})


def counted_design(design: Design, counts: Mapping[str, Codes]) -> Design:
    means = {name: Fraction(int(each.sum()), len(each)) for name, each in counts.items()}
    unequal = [name for name, each in counts.items() if np.ptp(each)]
    return with_counts(design, means, "the data have", unequal)
