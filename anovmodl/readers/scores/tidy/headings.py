"""Which of a grid's first rows are its headings, and what they call each column.

The rows further down show which columns hold numbers, and what the labels in the others are like.
A row with words and no score cannot be data. One with numbers is data, unless they are far too
orderly for scores.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import factorial, prod

import numpy as np

from anovmodl.readers.numbers import is_missing, is_number, plain_number, without_unit
from anovmodl.readers.scores.choices import Choices
from anovmodl.readers.scores.sheet import Oddity, Sheet, block_of, check_width, letter, sheet_of
from anovmodl.readers.scores.tidy.evidence import Sign, proves, raises_doubt
from anovmodl.readers.workbooks import Merged
from anovmodl.remedies import how
from anovmodl.text import Doubt, listing, tidy, unnumbered

HEAD_ROWS = 60
_MOST = 4  # rows of headings

Row = Sequence[str]


@dataclass(frozen=True)
class Headings:
    """They are the rows from `first` up to `body`. `parts` has each column's, top down.

    `numbers` is a row that could be either headings or scores, and whether that is in doubt.
    """

    first: int
    body: int
    names: list[str]
    parts: list[tuple[str, ...]]
    numbers: tuple[int, bool] | None = None

    def given_to(self, sheet: Sheet, rows: Sequence[Row], places: Sequence[int]) -> Sheet:
        sheet, word = replace(sheet, headings=self.parts), sheet.naming.word
        if self.first == self.body:
            sheet = sheet.noting("The file has no headings, so its columns go by their letters.")
        elif self.body - self.first > 1:
            spanned = listing(places[self.first : self.body])
            sheet = sheet.noting(f"The headings are {word}s {spanned}.")
        if not self.numbers:
            return sheet
        (row, doubted), letters = self.numbers, list(map(letter, range(len(self.names))))
        top = sheet_of(
            "", letters, [block_of(places[: row + 3], rows[: row + 3], len(letters))], word
        )
        taken = row < self.body
        sheet = sheet.having(Oddity("headings", top, np.array([row]), (), taken, doubted))
        ours, other = ("headings", "scores") if taken else ("scores", "headings")
        way = how(keep="headings") if taken else how(drop="headings")
        note = f"The numbers on {word} {places[row]} were taken as {ours}. "
        note += f"If they are {other}, say so{way}."
        return sheet.noting(Doubt(note)) if doubted else sheet


def names_found(row: Iterable[str], wanted: Collection[str]) -> int:
    return len({tidy(cell).casefold() for cell in row} & {tidy(name).casefold() for name in wanted})


def _value(cell: str) -> float | None:
    number = without_unit(cell)[0]
    plain = plain_number(number, ".") or plain_number(number, ",")
    return float(plain) if plain else None


def find_headings(
    rows: Sequence[Row], wanted: Collection[str], choices: Choices, merged: Merged = ()
) -> Headings:
    """`wanted` are names that the headings are likely to have."""
    width = max(map(len, rows))
    check_width(width)
    if choices.as_is:
        first = next(at for at, row in enumerate(rows) if any(row))
        names = [tidy(cell) or f"column {at}" for at, cell in enumerate(rows[first], 1)]
        return Headings(first, first + 1, names, [(name,) for name in names])
    grid = [
        [""] * width
        if row and row[0].startswith("# ")
        else [*map(tidy, row), *[""] * (width - len(row))]
        for row in rows
    ]
    anchor, named = _anchor(grid, wanted)
    data, told = _Data(grid[anchor + 1 :], width), choices.drops("headings")
    if not named and anchor and data.named_by(grid[anchor - 1]) and not data.named_by(grid[anchor]):
        anchor, named = anchor - 1, True  # some columns have no heading
    first, body, numbers = anchor, anchor + 1, None
    if not (named or data.is_titled(grid[anchor])):
        above = [at for at in range(anchor) if any(grid[at])]
        while above and above[-1] == first - 1 and data.has(grid[first - 1]):  # some cells empty
            first = above.pop()
        if above := [at for at in above if first - at <= 2 and sum(map(bool, grid[at])) > 1]:
            first, body = above[-1], above[-1] + 1
        else:  # the plain reading wins, unless the row is just like those under it
            chance = data.chance(grid[first], grid[first + 1 :])
            numbers = first, told is None and chance < 1 and not proves(chance, Sign.APART)
            body = first + (chance < 1 if told is None else told)
    if body > first:
        near = range(body, min(anchor + _MOST, len(grid) - 1))
        worded = [at for at in near if data.is_worded(grid[at], grid[first])]
        body = max((k + 1 for k in worded if not any(map(data.has, grid[body:k]))), default=body)
        if not numbers and body < len(grid) - 1:
            chance, sign = data.chance(grid[body], grid[body + 1 :]), data.sign(grid[body])
            if data.is_ordered(grid[body]) and (sign or raises_doubt(chance, sign)):
                numbers = body, told is None and not proves(chance, sign)
                body += proves(chance, sign) if told is None else told
    while 0 < first < body and body - first < _MOST and data.spanned_by(grid[first - 1]):
        first -= 1
    used = max(map(len, rows[first:body] or rows[body : body + 1]))
    top = [_spread(grid[at][:used], at, data.numeric, merged) for at in range(first, body)]
    spans = any(first <= a[0] < body for a, _ in merged)
    return Headings(first, body, *_named(top, data.numeric, used, spans), numbers)


def _anchor(grid: Sequence[Row], wanted: Collection[str]) -> tuple[int, bool]:
    """The first row with most of the wanted names, or else the first full one."""
    found = [names_found(row, wanted) for row in grid]
    best = found.index(max(found))
    if found[best] > min(1, len(wanted) - 1) >= 0:
        return best, True
    counts = [sum(map(bool, row)) for row in grid]
    usual = Counter(count for count in reversed(counts) if count > 1).most_common(1)
    least = usual[0][0] if usual else 1
    return next((at for at, count in enumerate(counts) if count >= least), 0), False


class _Data:
    """What the rows under the headings are like."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        self.columns = [[row[at] for row in rows if not is_missing(row[at])] for at in range(width)]
        lower = [cells[min(_MOST - 1, len(cells) // 2) :] for cells in self.columns]
        self.numeric = [
            at
            for at, cells in enumerate(lower)
            if 2 * sum(is_number(without_unit(cell)[0]) for cell in cells) > len(cells)
        ]
        self.forms = [set(map(unnumbered, cells)) for cells in lower]
        self.rows = len(rows)

    def _recurs(self, row: Row, at: int) -> bool:
        return self.columns[at].count(row[at]) > 1 or unnumbered(row[at]) in self.forms[at]

    def _is_familiar(self, row: Row) -> bool:
        """Whether its labels are like those further down."""
        words = [k for k, cell in enumerate(row) if not is_missing(cell) and self.forms[k]]
        votes = [
            self._recurs(row, k) for k in words if k not in self.numeric or _value(row[k]) is None
        ]
        return 2 * sum(votes) >= len(votes) > 0

    def _words(self, row: Row) -> list[int]:
        """Where it has a word over numbers, and one that is no label, as Control among doses is."""
        cells = (at for at in self.numeric if not is_missing(row[at]))
        return [at for at in cells if not (is_number(row[at]) or self._recurs(row, at))]

    def _numbers(self, row: Row) -> dict[int, float]:
        return {at: value for at in self.numeric if (value := _value(row[at])) is not None}

    def is_titled(self, row: Row) -> bool:
        """Whether the first row cannot be data."""
        return not self._numbers(row) or any(
            at not in self._numbers(row) for at in self._words(row)
        )

    def has(self, row: Row) -> bool:
        """Whether a row is data. One with numbers where the others have words is not."""
        misfits = (k for k, c in enumerate(row) if is_number(c) and not self._recurs(row, k))
        return not self.is_titled(row) and all(at in self.numeric for at in misfits)

    def named_by(self, row: Row) -> bool:
        titled = self.is_titled(row) and 2 * sum(bool(row[k]) for k in self.numeric) >= len(
            self.numeric
        )
        return titled and (
            sum(map(bool, row)) > 1 or (len(row) == 2 and not row[0] and bool(row[1]))
        )

    def is_worded(self, row: Row, top: Row) -> bool:
        """Whether a row under the `top` one has no score, but units, questions or more names."""
        words = self._words(row)
        if self._is_familiar(row) or any(at not in words for at in self._numbers(row)):
            return False
        if len(words) == 1 and row[words[0]][0].isdigit():  # a mistyped score
            return False
        return bool(words) or (any(row) and not any(a and b for a, b in zip(row, top, strict=True)))

    def sign(self, row: Row) -> Sign:
        """Whether it lacks the id that the others have."""
        keyed = len(self.columns[0]) > 0.9 * self.rows - 2
        bare = not any(cell for at, cell in enumerate(row) if at not in self.numeric)
        return Sign(keyed and bare and not row[0])

    def is_ordered(self, row: Row) -> bool:
        """Whether its numbers rise as doses or days do, perhaps several times over."""
        values = list(self._numbers(row).values())
        levels = values[: len(set(values))]
        rising = len(levels) > 1 and all(a < b for a, b in pairwise(levels))
        return rising and values == levels * (len(values) // len(levels))

    def chance(self, row: Row, below: Sequence[Row]) -> float:
        """That scores would be as round, as far out and as orderly as this row's numbers."""
        if self._is_familiar(row) or not (numbers := self._numbers(row)):
            return 1.0
        others, chances = list(map(self._numbers, below)), []
        for at, value in numbers.items():
            column = [other[at] for other in others if at in other] or [value]
            reach, rare = (max(column) - min(column)) / 2, 2 / (len(column) + 2)
            whole = sum(k % 1 == 0 for k in column) / len(column)
            chances += [max(whole, rare)] if value % 1 == 0 and whole < 0.5 else []
            chances += [] if min(column) - reach <= value <= max(column) + reach else [rare]
        round_ = all(
            float(f"{value:.2g}") == value or value % 0.25 == 0 for value in numbers.values()
        )
        if self.is_ordered(row) and round_:
            share = (1 + sum(map(self.is_ordered, below))) / (1 + len(below))
            chances.append(max(1 / factorial(min(len(numbers), 20)), share * (share > 0.3) - 1e-9))
        elif (
            len(numbers) < 2 or any(value % 1 for value in numbers.values()) or prod(chances) > 0.05
        ):
            return 1.0
        return prod(chances)

    def spanned_by(self, row: Row) -> bool:
        """Whether a row above the headings has more of them, and is no title."""
        over = [at for at in self.numeric if row[at]]
        return len(over) > 1 and not any(cell.endswith(":") for cell in row)


def _named(
    rows: Sequence[Row], numeric: Sequence[int], width: int, merged: bool
) -> tuple[list[str], list[tuple[str, ...]]]:
    """A column goes by the first row that tells the columns apart, or else by all its headings."""
    if not rows:
        return list(map(letter, range(width))), [(letter(at),) for at in range(width)]
    parts = [tuple(filter(None, column)) for column in zip(*rows, strict=True)]
    numeric = [at for at in numeric if at < width and parts[at]]
    telling = [row for row in rows if len({row[at] for at in numeric} - {""}) == len(numeric)]
    telling.sort(  # one with repeats, or with numbers alone, is the last resort
        key=lambda row: len(set(row) - {""}) < sum(map(bool, row)) or all(map(is_number, row))
    )

    def name(at: int, own: tuple[str, ...]) -> str:
        if telling:
            return telling[0][at] or "".join(own[:1])
        return " ".join(own if at in numeric else own[-1:])

    names = [name(at, own) or f"column {at + 1}" for at, own in enumerate(parts)]
    runs = [list(run) for _, run in groupby(range(width), names.__getitem__)]
    if merged or sum(len(run) > 1 for run in runs) > 1:  # replicates, side by side
        for run in (run for run in runs if len(run) > 1):
            for count, at in enumerate(run, 1):
                names[at] += f" {count}"
    return names, [own or (name,) for own, name in zip(parts, names, strict=True)]


def _spread(row: Row, place: int, numeric: Sequence[int], merged: Merged) -> list[str]:
    """A heading stands over what it is merged with; in text, over the blanks to its right."""
    cells, starts = list(row), set()
    if spans := [(a[1], b[1]) for a, b in merged if a[0] == place and a[1] < min(b[1], len(row))]:
        for left, right in spans:
            cells[left : right + 1] = [row[left]] * len(row[left : right + 1])
        return cells
    for at in range(1, len(cells)):
        if not cells[at] and cells[at - 1] and at in numeric and at - 1 in numeric:
            cells[at] = cells[at - 1]
            starts |= {at - 1} if row[at - 1] else set()
    return cells if len(starts) > 1 else list(row)
