"""Which of a grid's first rows are its headings, and what they call each column.

The rows further down show which columns hold numbers, and what the labels in the others are like.
A row with words and no score cannot be data. One with numbers is data, unless they are far too
orderly for scores.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from anovmodl.readers.numbers import is_number
from anovmodl.readers.scores.choices import Choices
from anovmodl.readers.scores.sheet import Oddity, Sheet, block_of, check_width, letter, sheet_of
from anovmodl.readers.scores.tidy.evidence import Sign, proves, raises_doubt
from anovmodl.readers.scores.tidy.profile import MOST_HEADINGS, Profile, Row
from anovmodl.readers.workbooks import Merged
from anovmodl.remedies import how
from anovmodl.text import Doubt, listing, tidy

HEAD_ROWS = 60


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
    grid = [[*map(tidy, row), *[""] * (width - len(row))] for row in rows]
    anchor, named = _anchor(grid, wanted)
    data, told = Profile(grid[anchor + 1 :], width), choices.drops("headings")
    if not named and anchor and data.named_by(grid[anchor - 1]) and not data.named_by(grid[anchor]):
        anchor, named = anchor - 1, True  # some columns have no heading
    first, body, numbers = anchor, anchor + 1, None
    if not (named or data.is_titled(grid[anchor])):
        first, body, numbers = _above_numbers(grid, anchor, data, told)
    if body > first and told is not False:
        near = range(body, min(anchor + MOST_HEADINGS, len(grid) - 1))
        worded = [at for at in near if data.is_worded(grid[at], grid[first])]
        body = max((k + 1 for k in worded if not any(map(data.has, grid[body:k]))), default=body)
    if first < body < len(grid) - 1 and not numbers and data.is_ordered(grid[body]):
        chance, sign = data.chance(grid[body], grid[body + 1 :]), data.sign(grid[body])
        if sign or raises_doubt(chance, sign):
            numbers = body, told is None and not proves(chance, sign)
            body += proves(chance, sign) if told is None else told
    while 0 < first < body < first + MOST_HEADINGS and data.spanned_by(grid[first - 1]):
        first -= 1
    used = max(map(len, rows[first:body] or rows[body : body + 1]))
    top = [_spread(grid[at][:used], at, data.numeric, merged) for at in range(first, body)]
    spans = any(first <= a[0] < body for a, _ in merged)
    return Headings(first, body, *_named(top, data.numeric, used, spans), numbers)


def _above_numbers(
    grid: Sequence[Row], first: int, data: Profile, told: bool | None
) -> tuple[int, int, tuple[int, bool] | None]:
    """The first full row has numbers. The headings are a sparser row above, or it, or none."""
    above = [at for at in range(first) if any(grid[at])]
    while above and above[-1] == first - 1 and data.has(grid[first - 1]):  # some cells empty
        first = above.pop()
    if above := [at for at in above if first - at <= 2 and sum(map(bool, grid[at])) > 1]:
        return above[-1], above[-1] + 1, None
    chance = data.chance(grid[first], grid[first + 1 :])  # 1 if it is like those under it
    doubted = told is None and chance < 1 and not proves(chance, Sign.APART)
    return first, first + (chance < 1 if told is None else told), (first, doubted)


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


def _named(
    rows: Sequence[Row], numeric: Sequence[int], width: int, merged: bool
) -> tuple[list[str], list[tuple[str, ...]]]:
    """A column goes by the first row that tells the columns apart, or else by all its headings."""
    if not rows:
        return list(map(letter, range(width))), [(letter(at),) for at in range(width)]
    parts = [tuple(filter(None, column)) for column in zip(*rows, strict=True)]
    numeric = [at for at in numeric if at < width and parts[at]]
    telling = [row for row in rows if len({row[at] for at in numeric} - {""}) == len(numeric)]
    telling.sort(  # one with repeats, or of numbers alone, is the last resort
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
