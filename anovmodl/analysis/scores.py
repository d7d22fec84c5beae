"""Scores as they are read, and as they are arranged for analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import prod

import numpy as np
from numpy.typing import NDArray

from anovmodl.analysis.findings import Square
from anovmodl.analysis.ledger import Ledger

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]
Flags = NDArray[np.bool_]
Levels = Mapping[str, tuple[str, ...]]


def distinct(codes: Codes, size: int) -> tuple[Codes, Codes]:
    """The codes that occur, in order, and each row's place among them."""
    if size > 4 * len(codes):
        return np.unique(codes, return_inverse=True)
    used = np.bincount(codes, minlength=size) > 0
    return np.flatnonzero(used), (np.cumsum(used) - 1)[codes]


@dataclass(frozen=True)
class Coded:
    """A column of labels: `codes` holds each row's place in `labels`."""

    labels: tuple[str, ...]
    codes: Codes

    def taken(self, rows: Flags | Codes) -> "Coded":
        """These rows alone, and the labels that they have."""
        used, codes = distinct(self.codes[rows], len(self.labels))
        return Coded(tuple(self.labels[at] for at in used.tolist()), codes)


@dataclass(frozen=True)
class Scores:
    """A row for each score. `values` are less `offset`, and NaN where one is missing.

    `covariates` are the columns of numbers. Each may be less a constant too, which is in `shifts`.
    """

    response: str
    values: Floats
    offset: float
    factors: Mapping[str, Coded]
    notes: tuple[str, ...] = ()
    covariates: Mapping[str, Floats] = field(default_factory=dict)
    cells: Codes = field(default_factory=lambda: np.zeros(0, np.intp))  # as the ledger has them
    ledger: Ledger = field(default_factory=Ledger)
    shifts: Mapping[str, float] = field(default_factory=dict)
    transform: str = ""  # the function that the scores have been put through

    def shift(self, covariate: str) -> float:
        return self.shifts.get(covariate, 0.0)

    def amounts(self, covariate: str) -> Floats:
        """As the file has them."""
        return self.covariates[covariate] + self.shift(covariate)

    def where(self, at: int) -> str:
        return self.ledger.listed(self.cells[at : at + 1])

    @cached_property
    def present(self) -> Flags:
        return ~np.isnan(self.values)

    def taken(self, rows: Flags | Codes) -> "Scores":
        factors = {name: column.taken(rows) for name, column in self.factors.items()}
        covariates = {name: x[rows] for name, x in self.covariates.items()}
        values, cells = self.values[rows], self.cells[rows] if len(self.cells) else self.cells
        return replace(self, values=values, factors=factors, covariates=covariates, cells=cells)

    def missing(self) -> Flags:
        """The cells with no score, but for those that the reader has accounted for."""
        absent = ~self.present
        for _, cells in self.ledger.left_out if absent.any() else ():
            absent &= ~np.isin(self.cells, cells)
        return absent

    def noting(self, *notes: str) -> "Scores":
        return replace(self, notes=(*self.notes, *notes))


@dataclass(frozen=True)
class Sample:
    """A row for each subject, and a column for each within-subject cell.

    Cells are numbered with the last factor varying fastest. A design without subjects has a row
    for each score, and its factors that are nested in nothing as `between`.
    """

    response: str
    matrix: Floats
    offset: float
    groups: Codes
    between: Levels
    within: Levels

    @property
    def levels(self) -> Levels:
        return {**self.between, **self.within}

    @cached_property
    def sizes(self) -> Codes:
        return np.bincount(self.groups, minlength=prod(shape(self.between)))

    @cached_property
    def order(self) -> Codes:
        """The rows, group by group."""
        return np.argsort(self.groups, kind="stable")

    def group_means(self, matrix: Floats) -> Floats:
        """NaN for a group that has no scores."""
        means, sizes = (
            np.full((len(self.sizes), matrix.shape[1]), np.nan),
            self.sizes[self.sizes > 0],
        )
        sums = np.add.reduceat(matrix[self.order], np.cumsum(sizes) - sizes)
        means[self.sizes > 0] = sums / sizes[:, None]
        return means

    @property
    def cell_means(self) -> Floats:
        """With an axis for each factor, and still less the offset."""
        return self.group_means(self.matrix).reshape(shape(self.levels))


def shape(levels: Levels) -> tuple[int, ...]:
    return tuple(map(len, levels.values()))


def noise(sample: Sample) -> float:
    """The largest sum of squares that rounding alone could make."""
    return float(sample.matrix.size * (4e-15 * np.abs(sample.matrix).max()) ** 2)


def rounded_square(ss: float, df: int, floor: float) -> Square:
    return Square(float(ss) if ss > floor else 0.0, int(df))
