"""Spreadsheets: xlsx, xls and ods, by way of calamine."""

import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import reduce
from io import BytesIO

from anovmodl.errors import AnovmodlError, pick
from anovmodl.files import MEGABYTE
from anovmodl.remedies import how
from anovmodl.text import listing, shorten, tidy

MAX_UNPACKED = 400 * MEGABYTE
UNCALCULATED = "=(formula)"
_STARTS = set("0123456789+-−.,")
_NO_VALUE = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_FIGURE = re.compile(r"(^\s*|[,;\t])[-+−<>$€£\[.]?(?!\d+[.)] )\d")  # not "1. Read this"
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Merged = Sequence[tuple[tuple[int, int], tuple[int, int]]]  # first and last cell, as row and column


@dataclass(frozen=True)
class Grid:
    """A sheet's cells as text from its first row on. Rows and columns count from 0."""

    rows: list[list[str]]
    merged: Merged
    hidden_rows: Sequence[int]
    hidden_columns: Sequence[int]
    notes: Sequence[str]


class SeveralSheets(AnovmodlError):
    """The wizard asks which sheet is meant, where a command stops."""

    def __init__(self, name: str, sheets: Sequence[str]) -> None:
        super().__init__(
            f"{name} has data on several sheets: {listing(sheets)}. "
            f"Choose one{how(sheet=sheets[0])}."
        )
        self.sheets = sheets


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def read_grid(data: bytes, name: str, sheet: str | int | None) -> Grid:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(b"PK"):
            unpacked = sum(part.file_size for part in zipfile.ZipFile(BytesIO(data)).infolist())
            if unpacked > MAX_UNPACKED:
                raise AnovmodlError(
                    f"{name} unpacks to more than the limit of {MAX_UNPACKED // MEGABYTE} MB. "
                    "Save the sheet as CSV."
                )
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        names = {tidy(title): title for title in book.sheet_names}
        hidden = [
            tidy(s.name) for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible
        ]
        notes = []
        if sheet is None:
            tops = {k: book.get_sheet_by_name(names[k]).to_python(nrows=1000) for k in names}
            filled = [k for k in names if len(tops[k]) > 1]
            shown = [k for k in filled if k not in hidden] or filled
            shown = [k for k in shown if _has_figures(tops[k])] or shown
            if len(shown) > 1:
                raise SeveralSheets(name, shown)
            chosen = names[(shown or list(names))[0]]
            if passed := [k for k in filled if k not in shown]:
                notes.append(
                    f"The sheet {tidy(chosen)} was read, and not what is hidden or only words: "
                    f"{listing(passed)}."
                )
        else:
            numbered = {str(at): title for at, title in enumerate(names, 1)}
            by_number = None if sheet in names else numbered.get(str(sheet))
            chosen = names[by_number or pick(str(sheet), names, "sheet")]
        page, markup = book.get_sheet_by_name(chosen), _markup(data, chosen)
        cells = page.to_python(skip_empty_area=False)
        rows = [[] if row.count("") == len(row) else list(map(cell_text, row)) for row in cells]
        _mark_uncalculated(markup, rows)
        unseen = _hidden(markup, len(rows), max(map(len, rows), default=0))
        return Grid(rows, page.merged_cell_ranges or (), *unseen, notes)
    except (AnovmodlError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a damaged file can make calamine panic, which is no Exception
        if "Cell limit" in str(error):
            raise AnovmodlError(
                f"{name} has a stray cell far from its data. Find it with Ctrl-End, and delete it."
            ) from None
        raise AnovmodlError(
            f"{name} cannot be read as a workbook ({shorten(str(error))}). "
            "Save it again as .xlsx without a password, or as CSV."
        ) from None


def _has_figures(rows: Sequence[Sequence[object]]) -> bool:
    """Whether several rows have a cell or a field that begins as a number: a "Read me" has not."""
    return sum(any(_FIGURE.search(str(cell)) for cell in row) for row in rows) > 1


def _markup(data: bytes, sheet: str) -> bytes:
    """A sheet's XML, for what calamine does not tell: hidden parts, and formulas with no value."""
    if not data.startswith(b"PK"):
        return b""
    from html import escape
    from xml.etree import ElementTree

    archive = zipfile.ZipFile(BytesIO(data))
    if "content.xml" in archive.namelist():
        tables = archive.read("content.xml").split(b"<table:table ")
        return next((t for t in tables if f'table:name="{escape(sheet)}"'.encode() in t[:400]), b"")
    with suppress(KeyError, StopIteration):
        book, links = (
            ElementTree.fromstring(archive.read(part))
            for part in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
        )
        entry = next(e for e in book.iterfind(".//{*}sheet") if e.get("name") == sheet)
        link = next(value for key, value in entry.items() if key.endswith("}id"))
        target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
        return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    return b""


def _mark_uncalculated(markup: bytes, rows: list[list[str]]) -> None:
    for letters, number in _NO_VALUE.findall(markup) if b"<f" in markup else ():
        at = reduce(lambda count, code: count * 26 + code - 64, letters, 0) - 1
        if int(number) <= len(rows):
            row = rows[int(number) - 1]
            row += [""] * (at + 1 - len(row))
            row[at] = row[at] or UNCALCULATED


def _hidden(markup: bytes, height: int, width: int) -> tuple[list[int], list[int]]:
    """The rows, and the columns. xlsx gives their numbers; in ods they must be counted."""

    def number(tag: bytes, attribute: bytes) -> int:
        return int(found[1]) if (found := re.search(attribute + rb'="(\d+)"', tag)) else 1

    rows, columns = list[int](), list[int]()
    for kind, tag in re.findall(rb'<(row|col)( [^>]*hidden="(?:1|true)"[^>]*)', markup):
        if kind == b"row":
            rows.append(number(tag, b" r") - 1)
        else:
            columns += range(number(tag, b" min") - 1, min(number(tag, b" max"), width))
    for kind, found, most in ((b"row", rows, height), (b"column", columns, width)):
        at = 0
        for tag in re.findall(rb"<table:table-" + kind + rb"\b(?!s|-)[^>]*", markup):
            first, at = at, at + number(tag, b"-repeated")
            if re.search(rb'visibility="(filter|collapse)"', tag):
                found += range(first, min(at, most))
    return rows, columns


def cell_text(value: object) -> str:
    """A value as it would be typed, so that 1.0 and 1 are the same level.

    Text that starts like a number gets a space before it, since only text has a decimal comma.
    """
    if isinstance(value, str):
        return f" {value}" if value[:1] in _STARTS else value
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, timedelta):  # in hours, and not in days
        minutes, rest = divmod(abs(value), timedelta(minutes=1))
        seconds = f"{rest.total_seconds():09.6f}".rstrip("0").rstrip(".")
        return f"{'-' if value.days < 0 else ''}{minutes // 60}:{minutes % 60:02}:{seconds}"
    return "" if value is None else str(value)


def workbook_text(data: bytes, name: str) -> tuple[str, list[str]]:
    """A summary table that was saved in a workbook, with tabs between its cells."""
    try:
        rows = read_grid(data, name, None).rows
    except SeveralSheets:
        raise AnovmodlError(f"{name} has several sheets. Copy the table, and paste it.") from None
    return "\n".join("\t".join(" ".join(cell.split()) for cell in row) for row in rows), []
