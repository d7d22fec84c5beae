"""Rows that only restate other rows: means, totals, SDs, counts.

Rows are tried in sets that are summaries together or not at all: those with one odd label, or the
last of each group. Every row of a set must equal a statistic of some block of the other rows.
"""

from collections.abc import Iterator, Sequence
from math import prod, sqrt

import numpy as np

from anovmodl.analysis.scores import Codes, Flags, Floats
from anovmodl.readers.numbers import is_number, last_digit
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.tidy.evidence import (
    SUMMARY,
    Sign,
    hit_chance,
    proves,
    raises_doubt,
    step_of,
)
from anovmodl.readers.scores.values import scored_rows
from anovmodl.text import tidy, unnumbered

_FEW_ROWS = 20_000  # in a longer file, only the last row and those with odd labels are tried
_MOST_SETS = 15  # of one sort
_DEEPEST = 8  # summaries, one under another
_TARGETS = 4  # a score has about so many statistics near it, and could equal any by chance
_LAST = 50  # the end of a file is one try, where the bar allows for dozens
_COUNT = 0  # its place among the statistics


def _statistics(scores: Floats) -> list[float]:
    count, total = len(scores), float(scores.sum())
    variance = float(np.square(scores - total / count).sum()) / (count - 1)
    middle = [(count - 1) // 2, count // 2]
    median = np.partition(scores, middle)[middle].mean() if count <= _FEW_ROWS else np.nan
    spreads = map(sqrt, (variance, variance / count, variance * (count - 1) / count))
    return [count, total, total / count, median, scores.min(), scores.max(), variance, *spreads]


def _statistic_of(row: Floats, digits: Floats, block: Floats) -> int | None:
    """The place of a statistic of the block that the row equals in every column."""
    matching = None
    for at in np.flatnonzero(np.isfinite(row)).tolist():
        if len(scores := block[np.isfinite(block[:, at]), at]) > 1:
            near = np.abs(np.array(_statistics(scores)) - row[at]) <= 0.51 * digits[at]
            matching = near if matching is None else matching & near
            if not matching.any():
                return None
    return None if matching is None else int(matching.argmax())


def _copies(row: Floats, block: Floats) -> float:
    return float(((block == row) | np.isnan(row)).all(axis=1).mean())


def _like(row: Floats, digits: Floats, block: Floats) -> float:
    """The chance that one more row of the block would be this one."""
    used = np.flatnonzero(np.isfinite(row))
    return max(_copies(row, block), prod(hit_chance(row[k], digits[k], block[:, k]) for k in used))


def _starts(codes: Codes) -> Codes:
    """Where each run of one label begins."""
    return np.flatnonzero(np.append(True, codes[1:] != codes[:-1]))


def _usual(sizes: Codes) -> int:
    """The size of the group that the middle row is in, from the smallest group to the largest."""
    ordered = np.sort(sizes)
    return int(ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)])


def _unlike_fellows(labels: Sequence[str], codes: Codes) -> Flags:
    """A blank; among groups, a rare or lone label; among ids, a recurring or misshapen one."""
    sizes, starts = np.bincount(codes, minlength=len(labels)), _starts(codes)
    if (usual := _usual(sizes)) > 1:
        lone = np.bincount(codes[starts], minlength=len(labels)) == sizes
        in_runs = _usual(np.diff(starts, append=len(codes))) > 2
        odd = (sizes == 1) | (3 * sizes <= usual) | (lone & in_runs)
    else:
        known: dict[str, int] = {}
        forms = [known.setdefault(unnumbered(label), len(known)) for label in labels]
        alike = np.bincount(forms, sizes)[forms]
        odd = (sizes > 1) | ((alike < alike.max()) & (2 * alike.max() > len(codes)))
    return np.asarray((odd | [not label for label in labels]) & (2 * sizes < len(codes)))


def _has_odd(labels: Sequence[str], codes: Codes) -> bool:
    """A quick look, for long files."""
    worded = any(not label or SUMMARY.fullmatch(label) for label in map(str.strip, labels))
    return worded or np.bincount(codes).min() == 1


class _Rows:
    """The rows that have a score. `namesakes` are those of each label that is odd, or a word.

    A row is `called` Mean or the like, and is a `stray` too if that is no level like the others.
    """

    def __init__(self, sheet: Sheet, values: Floats, scores: Sequence[str], mark: str) -> None:
        self.values, self.count, self.mark = values, len(values), mark
        self.texts = [sheet.cells(name) for name in scores]
        self.found, self.doubted, self.called, self.stray = np.zeros((4, self.count), bool)
        self.signs = np.zeros(self.count, np.int8)
        self.namesakes: list[Codes] = []
        self.groups: list[Codes] = []
        self.starts: list[Codes] = [np.zeros(1, np.intp)]

    def weigh(self, labels: Sequence[str], codes: Codes, used: bool) -> None:
        sizes, odd = np.bincount(codes, minlength=len(labels)), _unlike_fellows(labels, codes)
        words = np.array([bool(SUMMARY.fullmatch(label)) for label in labels])
        if not used:  # remarks and other measures are often rare
            sparse = not labels[int(sizes.argmax())] and sizes.max() > self.count / 2
            odd &= [not (sparse or is_number(label)) for label in labels]
        strange = odd | (sizes == 1)
        signs = np.where(words & (strange | (not used)), Sign.NAMED, odd * Sign.APART)
        if signs.any() or words.any():
            self.signs = np.maximum(self.signs, signs[codes].astype(np.int8))
            self.called |= words[codes]
            self.stray |= (words & strange)[codes]
            chosen = np.flatnonzero((signs + words) * sizes)[-_MOST_SETS:]
            self.namesakes += [np.flatnonzero(codes == label) for label in chosen]
        if _usual(sizes) > 1:
            self.groups.append(codes)
            self.starts += [starts] if 2 * len(starts := _starts(codes)) <= self.count else []

    def _sets(self) -> Iterator[Codes]:
        odd = np.flatnonzero((self.signs > 0) & ~self.found)
        yield from np.split(odd, np.flatnonzero(np.diff(odd) > 1) + 1)[-_MOST_SETS:]
        yield from self.namesakes
        yield odd
        if self.count > _FEW_ROWS:
            yield np.array([self.count - 1])
            return
        for starts in self.starts:
            left = np.flatnonzero(~self.found)
            ends = np.searchsorted(left, [*starts[1:], self.count])
            lengths = np.diff(ends, prepend=0)
            for depth in range(1, min(_DEEPEST + 1, _usual(lengths) - 1)):
                yield left[ends[lengths > depth + 1, None] + np.arange(-depth, 0)].ravel()

    def _blocks(self, row: int, others: Codes) -> Iterator[Codes]:
        """The group just above a row, all that is above it, and all that shares its labels."""
        above = others[: np.searchsorted(others, row)]
        if len(above) < 2:
            yield from [others[self.signs[others] == 0]] if self.signs[row] else []
            return
        firsts = {starts[np.searchsorted(starts, above[-1], "right") - 1] for starts in self.starts}
        for first in sorted(firsts, reverse=True):
            yield above[np.searchsorted(above, first) :]
        if self.count > _FEW_ROWS and not self.signs[row]:
            return
        yield above[above > np.append(-1, above[1:][np.diff(above) > 1] - 1)[-1]]
        shared = [same for g in self.groups if (same := g[above] == g[row]).sum() > 1]
        yield from [above[np.logical_and.reduce(shared)]] if shared else []

    def _chance(self, rows: Codes) -> float | None:
        """That scores would match so well; None if these do not. Equal rows count once.

        A count or a row's copy is common among clean scores, and only goes along with others.
        """
        scores = ~self.found
        scores[rows] = False
        others, matched, chances, telling = np.flatnonzero(scores), set(), {}, 0
        for done, row in enumerate(rows.tolist(), 1):
            values = self.values[row]
            digits = np.array([last_digit(cells[row], self.mark) for cells in self.texts])
            digits = np.fmax(digits, 1e-9 * np.abs(values))
            # A third reading often lies between two others.
            least = 2 if self.signs[row] or self.called[row] else 3
            for block in (b for b in self._blocks(row, others) if len(b) >= least):
                statistic = _statistic_of(values, digits, self.values[block])
                if statistic is not None and (statistic, block[0], len(block)) not in matched:
                    matched.add((statistic, block[0], len(block)))
                    break
            else:
                return None
            telling += statistic != _COUNT and not _copies(values, self.values[block])
            if done > _DEEPEST + 3 * telling:
                return None
            sample = self.values[others[:: 1 + len(others) // _FEW_ROWS]]
            chances[values.tobytes()] = max(
                _like(values, digits, k) for k in (self.values[block], sample)
            )
        if 3 * telling < len(rows):
            return 1.0
        tries = 1 if self.stray[rows].all() else _TARGETS ** len({k for k, *_ in matched})
        return float(min(1, prod(chances.values()) * tries))

    def _sign(self, rows: Codes) -> Sign:
        """A label counts only if every row that has it matches."""
        matched = self.found.copy()
        matched[rows] = True
        partly = (not matched[k].all() and np.isin(k, rows).any() for k in self.namesakes)
        if any(partly) or not self.signs[rows].all():
            return Sign.NONE
        return Sign(self.signs[rows].max())

    def _judge(self, rows: Codes) -> None:
        if self.found[rows].all() or (chance := self._chance(rows)) is None:
            return
        sign, rest = self._sign(rows), (self.signs > 0) & ~self.found
        rest[rows] = False
        chance *= 1 + np.count_nonzero(np.diff(rest, prepend=False) & rest)  # others had a try too
        usual = np.setdiff1d(np.flatnonzero(~self.found[:200]), rows, assume_unique=True)
        if step_of(self.values[rows].ravel(), 0) < step_of(self.values[usual].ravel(), 0):
            # More decimals set a row apart, or add to what does.
            sign, chance = max(sign, Sign.APART), chance / len(usual) if sign else chance
        last = not sign and rows[0] + len(rows) == self.count
        if proves(chance / _LAST if last else chance, sign):
            self.found[rows] = True
        elif chance < 1 and (
            self.called[rows].all() or raises_doubt(chance, min(sign, Sign.APART))
        ):
            self.doubted[rows] = True

    def search(self, stretches: Codes) -> None:
        """Until nothing more is found, since one summary may hide another."""
        before = -1
        while self.found.sum() > before:
            before = int(self.found.sum())
            self.doubted[:] = False
            for rows in self._sets():
                self._judge(rows)
        # What stands just under a summary may be one that we cannot compute, such as a p value.
        odd = self.signs > 0
        odd[-1], under = True, self.found
        for _ in range(_DEEPEST if under.any() else 0):
            under = np.append(False, under[:-1] & (np.diff(stretches) == 0)) & odd
            self.doubted |= under


def summary_rows(
    sheet: Sheet, values: Floats, scores: Sequence[str], labels: Sequence[str], mark: str
) -> tuple[Flags, Flags]:
    """The proven, and the doubted. In a short file, some columns beside `labels` are looked at."""
    scored, (found, doubted) = scored_rows(values), np.zeros((2, len(values)), bool)
    if scored.sum() < 3:
        return found, doubted
    steps = np.diff(sheet.places)
    for _, places in sheet.left_out:  # which leave no gap
        steps -= np.diff(np.searchsorted(places, sheet.places))
    stretches = np.cumsum(np.append(False, steps > steps.min()), dtype=np.intp)[scored]
    del steps
    sheet = sheet.taken(scored)
    rows = _Rows(sheet, values if scored.all() else values[scored], scores, mark)
    if stretches[-1] > stretches[0] and _usual(np.bincount(stretches)) > 1:
        rows.weigh(["between gaps"] * (stretches[-1] + 1), stretches, True)
    others = [k for k in sheet.header if k not in scores][:8] if rows.count <= _FEW_ROWS else []
    for name in dict.fromkeys([*labels, *others]):
        texts, codes = sheet.cells(name).distinct
        if 1 < len(texts) <= _FEW_ROWS and (rows.count <= _FEW_ROWS or _has_odd(texts, codes)):
            rows.weigh(list(map(tidy, texts)), codes, name in labels)
    rows.search(stretches)
    found[scored], doubted[scored] = rows.found, (rows.doubted | rows.stray) & ~rows.found
    return found, doubted
