"""Named columns of text, whatever they came from."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from anovmodl.analysis.ledger import Places
from anovmodl.analysis.scores import Codes, Flags
from anovmodl.errors import AnovmodlError, lookup, pick
from anovmodl.readers.scores.cells import Cells
from anovmodl.readers.scores.choices import Choices
from anovmodl.text import listing

MAX_ROWS = 5_000_000
MAX_COLUMNS = 20_000


class Block(NamedTuple):
    """Some rows, as columns. `places` are their line numbers."""

    places: Codes
    columns: Sequence[Cells]


class FaultyCells(AnovmodlError):
    """No other design would mend it."""


class NotANumber(FaultyCells):
    """The wizard asks whether the cell means a missing score, where a command stops."""

    def __init__(self, message: str, cell: str, where: str) -> None:
        super().__init__(message)
        self.cell, self.where = cell, where


class NoRows(AnovmodlError):
    """Among many files, one that is empty is passed over."""


@dataclass(frozen=True, eq=False)
class Oddity:
    """Rows of a `sheet`, or else its `columns`, that are of one of the kinds in `choices`."""

    kind: str
    sheet: "Sheet"
    rows: Codes
    columns: Sequence[str]
    dropped: bool
    doubted: bool


@dataclass(frozen=True, eq=False)
class Sheet:
    """`places` are the rows' numbers in the file, and `headings` all that stands over each column.

    `decimals` are the marks that may be believed where no number proves one. In a `typed` sheet a
    number has a point, and text that looks like one has a space before it. `value_labels` give the
    words for a column's codes. With `na_declared`, the format says that NA is no label. `hidden`
    are columns, and `lacking` has the files that are without a column.

    Tidying fills the last four: the places of rows that are in doubt, by kind; those of rows that
    were left out, by reason; the reason for each column that was; and all that may be overruled.
    """

    name: str
    header: Sequence[str]
    columns: Sequence[Cells]
    places: Codes
    naming: Places
    headings: Sequence[tuple[str, ...]] = ()
    decimals: str = "."
    typed: bool = False
    value_labels: Mapping[str, Mapping[str, str]] | None = None
    na_declared: bool = False
    hidden: Sequence[str] = ()
    lacking: Mapping[str, Sequence[str]] = field(default_factory=dict)
    choices: Choices = field(default_factory=Choices)
    notes: Sequence[str] = ()
    suspects: Mapping[str, Codes] = field(default_factory=dict)
    left_out: Sequence[tuple[str, Codes]] = ()
    unused: Mapping[str, str] = field(default_factory=dict)
    oddities: Sequence[Oddity] = ()

    def cells(self, name: str) -> Cells:
        return self.columns[self.header.index(name)]

    def heading(self, name: str) -> tuple[str, ...]:
        return self.headings[self.header.index(name)] if self.headings else (name,)

    def where(self, row: int) -> str:
        return self.naming.name(self.places[row])

    def listed(self, rows: Flags) -> str:
        return self.naming.listed(self.places[rows])

    def column(self, name: str) -> str:
        """The header's spelling of a name, or the name of the column with that letter."""
        found = self.lettered(name) or lookup(str(name), self.header)
        if not found:  # it may be another of one column's headings
            under = [k for k, own in zip(self.header, self.headings, strict=False) if name in own]
            found = under[0] if len(under) == 1 else pick(str(name), self.header, "column")
        if self.header.count(found) > 1:
            raise AnovmodlError(f"{self.name} has two columns called {found}. Rename one.")
        if files := self.lacking.get(found):
            raise AnovmodlError(
                f"There is no column {found} in {listing(files)}. Give every file the same "
                "headings, or leave out those that differ."
            )
        return found

    def lettered(self, name: str) -> str | None:
        if not re.fullmatch("[A-Z]{1,3}", str(name)) or lookup(name, self.header):
            return None
        return next((k for at, k in enumerate(self.header) if letter(at) == name), None)

    def taken(self, rows: Flags) -> "Sheet":
        if rows.all():
            return self
        return replace(self, columns=[c[rows] for c in self.columns], places=self.places[rows])

    def without(self, rows: Flags, why: str) -> "Sheet":
        """Rows leave an analysis only by way of `left_out`, or the ledger will not add up."""
        return replace(self.taken(~rows), left_out=(*self.left_out, (why, self.places[rows])))

    def having(self, oddity: Oddity) -> "Sheet":
        return replace(self, oddities=(*self.oddities, oddity))

    def changed(self, name: str, cells: Cells) -> "Sheet":
        pairs = zip(self.header, self.columns, strict=True)
        return replace(self, columns=[cells if k == name else old for k, old in pairs])

    def noting(self, *notes: str) -> "Sheet":
        return replace(self, notes=(*self.notes, *notes))


def letter(at: int) -> str:
    """As a spreadsheet names its columns, from 0."""
    return (letter(at // 26 - 1) if at >= 26 else "") + chr(ord("A") + at % 26)


def sheet_of(name: str, header: Sequence[str], blocks: Sequence[Block], place_word: str) -> Sheet:
    rows = sum(len(block.places) for block in blocks)
    check_rows(name, rows)
    if not rows:
        raise NoRows(f"{name} has no rows under its header. Check the file.")
    columns = [Cells.joined(parts) for parts in zip(*(b.columns for b in blocks), strict=True)]
    places = np.concatenate([block.places for block in blocks])
    return Sheet(name, header, columns, places, Places(place_word))


def check_rows(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise AnovmodlError(
            f"{name} has more than {MAX_ROWS:,} rows, the limit. Average the repeats of each cell "
            "first."
        )


def check_width(count: int) -> None:
    if count > MAX_COLUMNS:
        raise AnovmodlError(f"There are more than {MAX_COLUMNS:,} columns. Use a row per score.")


def block_of(places: Sequence[int], rows: Sequence[Sequence[str]], width: int) -> Block:
    columns = list(zip_longest(*rows, fillvalue=""))[:width]
    columns += [("",) * len(rows)] * (width - len(columns))
    return Block(np.array(places, np.intp), list(map(Cells.of, columns)))
