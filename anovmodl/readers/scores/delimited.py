"""Text with a row to a line: CSV and its kin, columns aligned by spaces, and R's write.table."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from io import StringIO
from itertools import islice, pairwise

import numpy as np

from anovmodl.analysis.scores import Codes
from anovmodl.errors import AnovmodlError
from anovmodl.progress import Progress, progress_bar
from anovmodl.readers.scores.cells import split_columns
from anovmodl.readers.scores.choices import Choices
from anovmodl.readers.scores.sheet import Block, Sheet, block_of, check_rows, sheet_of
from anovmodl.readers.scores.tidy.headings import HEAD_ROWS, find_headings, names_found
from anovmodl.text import Caution, shorten

_SPACES, _WIDE_SPACES = " ", "  "
_SEPARATORS = ("\t", ";", "|", ",", _SPACES, _WIDE_SPACES)
_CHUNK = 2**19
_R_CELLS = re.compile(r'"[^"]*"?|NA|NaN|Inf|TRUE|FALSE|(?<=\d)e')
_RULE = re.compile(r"[-=:+|\s]*")

Row = tuple[int, list[str]]  # the number of lines read so far, and the cells


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == _WIDE_SPACES:
        text, separator = re.sub(r"(?m)^ +| +$", "", text).replace("\t", "  "), "\t"
        text = re.sub(" {2,}", "\t", text)
    elif separator == _SPACES:
        text = re.sub(r"(?m) +$", "", text.replace("\t", " "))
    reader = csv.reader(StringIO(text), delimiter=separator, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, cells


def _head(text: str, separator: str) -> list[Row]:
    try:
        return list(islice(_rows(text, separator), HEAD_ROWS))
    except csv.Error:
        return []


def _merit(rows: Sequence[Row], wanted: Collection[str]) -> tuple[int, int]:
    """How many of the wanted names a separator brings out, and of lines in rows of one width."""
    counts, widths = Counter(len(cells) for _, cells in rows), Counter[int]()
    for (before, _), (line, cells) in pairwise([(0, list[str]()), *rows]):
        if len(cells) > 1:  # a quoted cell may take several lines, and an open quote all the rest
            widths[len(cells)] += line - before if counts[len(cells)] > 2 else 1
    names = max((names_found(cells, wanted) for _, cells in rows if len(cells) > 1), default=0)
    return names, max(widths.values(), default=0)


def delimited_sheet(text: str, name: str, wanted: Collection[str], choices: Choices) -> Sheet:
    check_rows(name, text.count("\n") - HEAD_ROWS)
    start = "\n".join(text[:_CHUNK].split("\n", 2 * HEAD_ROWS)[: 2 * HEAD_ROWS])
    heads = {separator: _head(start, separator) for separator in _SEPARATORS}
    separator = max(heads, key=lambda separator: _merit(heads[separator], wanted))
    head = heads[separator]
    if not _merit(head, wanted)[1]:
        raise AnovmodlError(
            f"{name} does not seem to have columns. It needs a header row of names, and commas, "
            "semicolons, tabs or spaces between the cells."
        )
    rows, notes = _with_row_names([cells for _, cells in head], separator, start), []
    bare = [[""] * len(row) if row[:1] and row[0].startswith("# ") else row for row in rows]
    top = find_headings(rows if choices.as_is else bare, wanted, choices)
    skipped = head[top.body - 1][0] if top.body else 0
    offset = sum(len(line) + 1 for line in start.split("\n")[:skipped])
    widest = max((len(row) for row in rows[top.body :]), default=len(top.names))
    if widest < len(top.names) and not top.names[widest].startswith("column "):
        notes.append(
            Caution(
                f"There are {len(top.names)} headings, but only {widest} cells in a row. They were "
                f"matched from the left, so check that {top.names[widest - 1]} is the last column."
            )
        )
    body = _Body(text, name, separator, len(top.names), offset, skipped)
    with progress_bar("Reading") as progress:
        sheet = sheet_of(name, top.names, list(body.blocks(progress)), "line")
    sheet = replace(sheet, decimals=".," if separator == ";" else ".", notes=notes)
    # R puts every label in quotes, and writes a bare NA for one that is missing.
    if start.startswith('"') and not re.search(r"[^\W\d]", _R_CELLS.sub("", start)):
        sheet = replace(sheet, na_declared='"NA"' not in text)
    return top.given_to(sheet, rows, [place for place, _ in head])


def _with_row_names(rows: list[list[str]], separator: str, text: str) -> list[list[str]]:
    """R leaves their column unnamed. With commas, a decimal comma would look the same."""
    filled = [row for row in rows if len(row) > 1]
    top = next((at for at, row in enumerate(filled) if len(row) == len(filled[-1]) - 1), None)
    below = filled[top + 1 :] if top is not None else []
    if top is None or {len(row) for row in below} != {len(filled[-1])}:
        return rows
    pointed = any(re.fullmatch(r"-?\d*\.\d+", cell) for row in below for cell in row)
    named = len({row[0] for row in below}) == len(below) and any(row[-1] for row in below)
    if named and (separator != "," or pointed or '\n"' in text):
        return [["", *row] if row is filled[top] else row for row in rows]
    return rows


class _Body:
    def __init__(
        self, text: str, name: str, separator: str, width: int, start: int, skipped: int
    ) -> None:
        self.text, self.name, self.separator, self.width = text, name, separator, width
        self.start, self.skipped = start, skipped

    def blocks(self, progress: Progress) -> Iterator[Block]:
        text, at, line = self.text, self.start, self.skipped
        while at < len(text):
            end = text.find("\n", at + _CHUNK) + 1 or len(text)
            if len(text) - end < _CHUNK // 8 or text.count('"', at, end) % 2:
                end = len(text)  # a short tail, or a quoted cell that may go on
            chunk = text[at:end].removesuffix("\n") + "\n"
            count = chunk.count("\n")
            places = np.arange(line + 1, line + count + 1)
            yield from self._plain(chunk, places) or self._careful(chunk, line)
            progress(end / len(text))
            at, line = end, line + count

    def _plain(self, chunk: str, places: Codes) -> list[Block]:
        """Most files have no ragged rows and no separators in quotes, and can simply be split."""
        if self.separator in (_SPACES, _WIDE_SPACES, "|"):
            return []
        columns = split_columns(chunk, self.separator, self.width)
        return [Block(places, columns)] if columns else []

    def _careful(self, chunk: str, before: int) -> Iterator[Block]:
        places: list[int] = []
        rows: list[list[str]] = []
        place, aligned = before + 1, self.separator in (_SPACES, _WIDE_SPACES)
        try:
            for read, cells in _rows(chunk, self.separator):
                if before + read > place and any(
                    cell.count("\n") > 2 and cell.count(self.separator) > 2 * self.width
                    for cell in cells
                ):
                    raise csv.Error
                if len(cells) != self.width and not _RULE.fullmatch("".join(cells)):
                    self._check_ragged(cells, place, aligned)
                if len(cells) == self.width or not _RULE.fullmatch("".join(cells)):
                    places.append(place)
                    rows.append(cells)
                place = before + read + 1
                if len(rows) * self.width > 4 * _CHUNK:
                    yield block_of(places, rows, self.width)
                    places, rows = [], []
        except csv.Error:
            raise AnovmodlError(
                f"A quotation mark on line {place:,} of {self.name} is never closed. Correct it."
            ) from None
        yield block_of(places, rows, self.width)

    def _check_ragged(self, cells: list[str], place: int, aligned: bool) -> None:
        if cells[0].startswith("#"):
            cells.clear()
        elif any(cell.strip() for cell in cells[self.width :]) or aligned:
            advice = (
                "Put names with spaces in quotes, and NA where a score is missing."
                if aligned
                else f"Put quotes around any cell that has '{self.separator}' in it."
            )
            raise AnovmodlError(
                f"Line {place:,} of {self.name} has {len(cells)} cells, but the header has "
                f"{self.width}: '{shorten(self.separator.join(cells))}'. {advice}"
            )
