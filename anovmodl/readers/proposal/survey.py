"""What a file can tell by itself: which columns are scores or factors, and their layout."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import fdtrc

from anovmodl.analysis.model.layout import Layout, determines
from anovmodl.analysis.model.limits import TooLarge
from anovmodl.analysis.scores import Coded, Flags, Floats, Scores
from anovmodl.design.model import ERROR, Design
from anovmodl.engine.derivation import derive
from anovmodl.errors import AnovmodlError
from anovmodl.readers.proposal import hints
from anovmodl.readers.proposal.sketch import Sketch
from anovmodl.readers.scores.labels import read_labels
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.tidy.body import tidy_body
from anovmodl.readers.scores.tidy.labelling import unmerged
from anovmodl.readers.scores.tidy.oddities import settle_suspects
from anovmodl.readers.scores.values import likeliest_mark, loose_values, scored_rows, without_units
from anovmodl.readers.scores.wide import is_numeric
from anovmodl.remedies import how
from anovmodl.text import listing

LEAST_FILLED = 0.7  # the share of cells with scores, below which a layout is sparse by design


class Survey:
    """`measured` columns are numbers that are no factor, and `sorting` ones could be factors.

    `twins` has, for a column that sorts the rows just as another does, that other.
    """

    def __init__(self, sheet: Sheet) -> None:
        names = [name for name in sheet.header[:300] if sheet.header.count(name) == 1]
        numeric = [name for name in names if is_numeric(sheet, name)]
        varied = [k for k in numeric if _sound_rows(read_labels(sheet, k), True) is None]
        varied = [
            k for k in varied if not (hints.SUBJECT.fullmatch(k) or hints.COUNTER.fullmatch(k))
        ]
        with suppress(AnovmodlError):
            labels = [name for name in names if name not in varied][:12]
            sheet = unmerged(sheet, labels)
            if varied:
                mark = "comma" if likeliest_mark(sheet, varied) == "," else "point"
                sheet = settle_suspects(tidy_body(sheet, varied, labels, mark), varied)
        if numeric:
            sheet = sheet.taken(
                scored_rows(np.column_stack([_numbers(sheet, k) for k in varied or numeric]))
            )
        self.sheet, self.rows = sheet, len(sheet.places)
        columns = {name: read_labels(sheet, name) for name in names} if self.rows > 3 else {}
        self.columns = {name: column for name, column in columns.items() if column.labels[1:]}
        self.numeric = [name for name in numeric if name in self.columns]
        sound = {k: _sound_rows(c, k in numeric) for k, c in self.columns.items()}
        self._sound = {name: rows for name, rows in sound.items() if rows is not None}
        self._sound |= {k: _filled(c) for k, c in self.columns.items() if self._numbers_units(k)}
        self.subject = next((k for k in self.columns if hints.SUBJECT.fullmatch(k)), None)
        if sheet.naming.files and not self.subject:
            self.subject = sheet.header[0] if sheet.header[0] in self.columns else None
        self.measured = [name for name in self.numeric if self._is_measured(name)]
        self.twins: dict[str, str] = {}
        self.sorting: list[str] = []
        for name in sorted(self._sound, key=lambda k: (k != self.subject, k in numeric)):
            if name not in self.measured:
                twin = next(
                    (k for k in self.sorting if self.holds(name, k) and self.holds(k, name)), ""
                )
                self.twins |= {name: twin} if twin else {}
                self.sorting += [] if twin else [name]
        self.sorting.sort(key=names.index)

    def _numbers_units(self, name: str) -> bool:
        """Whether a column names things of unequal size, such as subjects who dropped out."""
        column = self.columns[name]
        if name in self._sound or len(column.labels) > 0.6 * self.rows:
            return False
        if name not in self.numeric or hints.is_unit(name):
            return bool(_filled(column).mean() > 0.5)
        return hints.are_counted(column.labels) and any(
            determines(column.codes, self.columns[k].codes) for k in self._sound
        )

    def _is_measured(self, name: str) -> bool:
        column = self.columns[name]
        if name == self.subject or hints.COUNTER.fullmatch(name):
            return False
        if name in self._sound and not hints.RESPONSE.fullmatch(name):
            # A trait, such as a subject's age, has many values that few subjects share.
            units = (k for k in self._sound if k != name and self.holds(k, name))
            sizes = np.bincount(column.codes)
            trait = any(
                2 * len(sizes) > len(self.columns[k].labels) > len(sizes) > 4 for k in units
            )
            return trait and not hints.are_counted(column.labels)
        return not (len(column.labels) == self.rows and hints.are_counted(column.labels))

    def regular(self, names: Sequence[str]) -> Flags:
        """The rows in which none of these columns has a stray label."""
        sound = (self._sound.get(name, _filled(self.columns[name])) for name in names)
        return np.asarray(np.logical_and.reduce([np.ones(self.rows, bool), *sound]))

    def holds(self, inner: str, outer: str) -> bool:
        rows = self.regular([inner, outer])
        return bool(rows.any()) and determines(
            *(self.columns[k].codes[rows] for k in (inner, outer))
        )

    def values(self, name: str) -> Floats:
        return _numbers(self.sheet, name)

    def alike(self, names: Sequence[str]) -> bool:
        """Whether neighbouring columns could be one measure, taken several times."""
        places = [self.sheet.header.index(name) for name in names]
        ranges = [
            np.nanquantile(np.append(v, np.nanmean(v)), [0, 1]) for v in map(self.values, names)
        ]
        near = (
            max(a[0], b[0]) - min(a[1], b[1]) < max(np.ptp(a), np.ptp(b)) / 2
            and 0.08 < np.ptp(a) / (np.ptp(b) or 1e-300) < 12
            for a, b in pairwise(ranges)
        )
        return len(names) > 1 and all(near) and (len(names) > 2 or places[1] - places[0] == 1)

    def scores(self, sketch: Sketch) -> Scores:
        values = self.values(sketch.scores[0])
        rows = self.regular(sketch.names) & ~np.isnan(values)
        if not rows.any():
            raise AnovmodlError(
                f"No row has {sketch.scores[0]} and all of {listing(sketch.names)}. Name the "
                f"scores and the factors{how(response=None, design=None)}."
            )
        factors = {name: self.columns[name] for name in sketch.names}
        return Scores("", values, 0, factors).taken(rows)

    def layout(self, sketch: Sketch) -> Layout:
        return Layout(sketch.full, self.scores(sketch).factors)

    def shared_effect(self, sketch: Sketch, inner: str, outer: str) -> float:
        """p of the test that labels mean nothing across another factor, as when they restart."""
        layout, y = self.layout(sketch), self.scores(sketch).values
        across, down = layout.cells([inner]), layout.cells([outer])
        both = layout.cells([inner, outer])
        if min(across.count, down.count) < 2 or across.count * down.count > 20 * len(y):
            return 1.0
        table = np.full((across.count, down.count), np.nan)
        table[across.codes[both.rows], down.codes[both.rows]] = (
            np.bincount(both.codes, y) / both.sizes
        )
        table = table[~np.isnan(table).any(axis=1)]
        if len(table) < 2:
            return 1.0
        table -= table.mean(axis=0)
        means, df = table.mean(axis=1), (len(table) - 1) * (down.count - 1)
        below = np.square(table - means[:, None]).sum() / df
        return (
            float(fdtrc(len(table) - 1, df, means.var(ddof=1) * down.count / below))
            if below
            else 0.0
        )

    def observed(self, sketch: Sketch) -> Sketch:
        """With whether its cells have replicates, and so whether its blocks are blocks."""
        if sketch.wide or not sketch.factors:
            return sketch
        layout = self.layout(sketch)
        replicated = layout.rows > 1.1 * layout.cells(layout.order).count
        named = [name for name in sketch.names if hints.BLOCK.fullmatch(name)]
        blocks = sketch.blocks or (() if replicated or named == sketch.names else tuple(named))
        return replace(sketch, replicated=replicated, blocks=blocks)

    def filled_share(self, sketch: Sketch) -> float:
        layout = self.layout(sketch)
        lines = (
            layout.design.line_of(k)
            for k in (layout.order, [f.name for f in sketch.factors if not f.within])
        )
        return min(layout.cells(line.members).count / layout.full_size(line) for line in lines)

    def is_sparse(self, sketch: Sketch) -> bool:
        """Whether many cells are empty, and not just for subjects who dropped out."""
        if sketch.wide:
            return False
        return self.filled_share(sketch) < LEAST_FILLED and not self.by_subject(sketch)

    def by_subject(self, sketch: Sketch) -> bool:
        """Whether each factor is simply between or within subjects."""
        design = sketch.full
        if not design.subjects or sketch.terms or sketch.plots is not None:
            return False
        others = [f for f in design.named_factors if not f.subjects]
        within = [f.name for f in others if f.name not in design.subjects.within]
        plain = bool(others) and not any(factor.within for factor in others)
        return (
            plain
            and self.layout(sketch).complete(within)
            and (self.filled_share(sketch) > 0.5 or len(within) < 2)
        )

    def design(self, sketch: Sketch) -> Design:
        """With only the terms that the scores can estimate and test."""
        if sketch.terms or self.by_subject(sketch):
            return sketch.design()
        share, derivation = self.filled_share(sketch), derive(sketch.design())
        untested = [
            k for k in derivation.lines if derivation.is_fixed(k) and k not in derivation.tests
        ]
        if share == 1 and not untested:
            return sketch.design()
        if sketch.plots is None and (untested or share < LEAST_FILLED):
            units = [f.name for f in sketch.factors if f.subjects]
            sketch = replace(sketch, blocks=(*sketch.blocks, *units), plots=frozenset())
        from anovmodl.analysis.fits.moments.confounding import estimable_lines

        lines = [line for line in sketch.lines() if line.name != ERROR]
        try:
            return sketch.design(estimable_lines(self.layout(sketch), self.scores(sketch), lines))
        except TooLarge:
            layout = self.layout(sketch)
            small = (k for k in lines if layout.cells(k.members).count == layout.full_size(k) < 500)
            return sketch.design([*small, *(line for line in lines if not line.factors[1:])])


def _numbers(sheet: Sheet, name: str) -> Floats:
    with suppress(AnovmodlError):
        sheet = without_units(sheet, [name])
    return loose_values(sheet, [name], likeliest_mark(sheet, [name]))[:, 0]


def _filled(column: Coded) -> Flags:
    return np.array([label != "" for label in column.labels])[column.codes]


def _sound_rows(column: Coded, numeric: bool) -> Flags | None:
    """None if the column is unlike a factor, in which each label comes several times.

    A few rows may be blank or, in words, mistyped. The analysis will name them.
    """
    counts = np.bincount(column.codes)
    rare = ((counts == 1) | (counts * 8 < counts.max()))[column.codes]
    stray = rare | ~_filled(column)
    if (numeric and (rare & _filled(column)).any()) or stray.sum() > max(1, len(stray) / 10):
        return None
    return ~stray if np.ptp(column.codes[~stray]) else None
