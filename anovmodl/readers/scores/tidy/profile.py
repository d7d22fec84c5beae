"""What a grid's rows of data are like, so that a row above them can be told from them."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from math import factorial, prod

from anovmodl.readers.numbers import is_missing, is_number, plain_number, without_unit
from anovmodl.readers.scores.tidy.evidence import Sign
from anovmodl.text import unnumbered

MOST_HEADINGS = 4  # rows
_IN_ORDER = 0.01  # the least chance that scores rise, since ranks and growth do

Row = Sequence[str]


@lru_cache(4096)
def _value(cell: str) -> float | None:
    number = without_unit(cell)[0]
    plain = plain_number(number, ".") or plain_number(number, ",")
    return float(plain) if plain else None


class Profile:
    """What the rows under the headings are like."""

    def __init__(self, rows: Sequence[Row], width: int) -> None:
        self.columns = [[row[at] for row in rows if not is_missing(row[at])] for at in range(width)]
        lower = [cells[min(MOST_HEADINGS - 1, len(cells) // 2) :] for cells in self.columns]
        self.numeric = [
            at
            for at, cells in enumerate(lower)
            if 2 * sum(_value(cell) is not None for cell in cells) > len(cells)
        ]
        self.forms = [set(map(unnumbered, cells)) for cells in lower]
        self.rows = len(rows)

    def _recurs(self, row: Row, at: int) -> bool:
        return self.columns[at].count(row[at]) > 1 or unnumbered(row[at]) in self.forms[at]

    def _is_familiar(self, row: Row) -> bool:
        """Whether its labels are like those further down."""
        words = [k for k, cell in enumerate(row) if not is_missing(cell) and _value(cell) is None]
        votes = [self._recurs(row, k) for k in words if k not in self.numeric and self.forms[k]]
        votes += [True for k in words if k in self.numeric and self._recurs(row, k)]
        return 2 * sum(votes) >= len(votes) > 0

    def _words(self, row: Row) -> list[int]:
        """Where it has a word over numbers, and one that is no label, as Control among doses is."""
        cells = (at for at in self.numeric if not is_missing(row[at]))
        return [at for at in cells if not (is_number(row[at]) or self._recurs(row, at))]

    def _numbers(self, row: Row) -> dict[int, float]:
        return {at: value for at in self.numeric if (value := _value(row[at])) is not None}

    def is_titled(self, row: Row) -> bool:
        """Whether the first row cannot be data."""
        numbers = self._numbers(row)
        return not numbers or any(at not in numbers for at in self._words(row))

    def has(self, row: Row) -> bool:
        """Whether a row is data. One with numbers where the others have words is not."""
        misfits = (k for k, c in enumerate(row) if is_number(c) and not self._recurs(row, k))
        return not self.is_titled(row) and all(at in self.numeric for at in misfits)

    def named_by(self, row: Row) -> bool:
        """Whether a row has names for half of the columns of numbers, and is no title."""
        enough = 2 * sum(bool(row[at]) for at in self.numeric) >= len(self.numeric)
        several = sum(map(bool, row)) > 1 or (len(row) == 2 and bool(row[1]))
        return enough and several and self.is_titled(row)

    def is_worded(self, row: Row, top: Row) -> bool:
        """Whether a row under the `top` one has no score, but units, questions or more names."""
        words = self._words(row)
        if self._is_familiar(row) or any(at not in words for at in self._numbers(row)):
            return False
        if len(words) == 1 and row[words[0]].lstrip("<>≤≥~ ")[:1].isdigit():  # a faulty score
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
            share = sum(map(self.is_ordered, below)) / (1 + len(below))
            chances.append(max(1 / factorial(min(len(numbers), 5)), share, _IN_ORDER))
        elif (
            len(numbers) < 2 or any(value % 1 for value in numbers.values()) or prod(chances) > 0.05
        ):
            return 1.0
        return prod(chances)

    def spanned_by(self, row: Row) -> bool:
        """Whether a row above the headings has more of them, and is no title."""
        over = [at for at in self.numeric if row[at]]
        return len(over) > 1 and not any(cell.endswith(":") for cell in row)
