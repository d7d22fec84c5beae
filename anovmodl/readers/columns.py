"""A sheet's columns as labels and as numbers."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import count, islice

import numpy as np

from anovmodl.analysis.scores import Coded, Codes, Floats
from anovmodl.errors import AnovmodlError
from anovmodl.readers.numbers import decimal_mark, plain_number
from anovmodl.readers.sheets import Sheet
from anovmodl.text import leading_number, listing, shorten, tidy

MISSING = {
    "", ".", "-", "--", "–", "—", "?", "*", "na", "n/a", "n.a.", "#n/a", "nan", "<na>", "null",
    "#null!", "none", "missing",
}  # fmt: skip
_JOINT = "\0"  # never in text
_NOT_PLAIN = re.compile(r"[^-+.\deE \0]", re.ASCII)
_MOST_DIGITS_LOST = 4

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Columns:
    """A column of scores is kept as a few long texts, which takes little room."""

    sheet: Sheet
    places: Codes
    labels: Mapping[str, Coded]
    texts: Mapping[str, Sequence[str]]
    notes: list[str]

    def where(self, row: int) -> str:
        return f"{self.sheet.place_word} {self.places[row]}"


def read_columns(
    sheet: Sheet, labels: Sequence[str], scores: Sequence[str], progress: Progress
) -> Columns:
    notes = list(sheet.notes)
    index = {name: at for at, name in enumerate(sheet.header)}
    seen: dict[str, dict[str, int]] = {name: defaultdict(count().__next__) for name in labels}
    codes: dict[str, list[Codes]] = {name: [] for name in labels}
    texts: dict[str, list[str]] = {name: [] for name in scores}
    places = []
    for block in sheet.blocks(notes):
        places.append(np.fromiter(block.places, np.intp))
        for name, known in seen.items():
            codes[name].append(
                np.fromiter(map(known.__getitem__, block.columns[index[name]]), np.intp)
            )
        for name, parts in texts.items():
            parts.append(_JOINT.join(block.columns[index[name]]))
        progress(block.done)
    coded = {
        name: _coded(
            list(seen[name]),
            np.concatenate(codes.pop(name)),
            (sheet.value_labels or {}).get(name, {}),
        )
        for name in seen
    }
    return Columns(sheet, np.concatenate(places), coded, texts, notes)


def _coded(found: Sequence[str], codes: Codes, words: Mapping[str, str]) -> Coded:
    """Labels that differ only in padding, or as 1 and 1.0 do, are one."""
    spelled = [tidy(label) for label in found]
    spelled = [
        re.sub(r"^(\d+)[.,]0$", r"\1", s) if s.endswith((".0", ",0")) else s for s in spelled
    ]
    labels = _in_order(list(dict.fromkeys(spelled)))
    place = {label: at for at, label in enumerate(labels)}
    uses = Counter(map(tidy, words.values()))
    named = {
        code: tidy(word) + f" ({code})" * (uses[tidy(word)] > 1) for code, word in words.items()
    }
    moved = np.array([place[label] for label in spelled], np.intp)
    return Coded(tuple(named.get(label) or label for label in labels), moved[codes])


def _in_order(labels: list[str]) -> list[str]:
    """By number if they differ only in a number, and else as they first came."""
    filled = [label for label in labels if label]
    if len(filled) > 5000:  # subjects or items, whose order no table shows
        return labels
    found = [leading_number(label) for label in filled]
    if not all(found) or len({parts[1] for parts in found if parts}) > 1:
        return labels
    number = {label: parts[0] for label, parts in zip(filled, found, strict=True) if parts}
    return sorted(labels, key=lambda label: number.get(label, 0))


def label_notes(name: str, labels: Sequence[str]) -> list[str]:
    notes = []
    if len({label.casefold() for label in labels}) < len(labels):
        uses = Counter(label.casefold() for label in labels)
        alike = sorted((label for label in labels if uses[label.casefold()] > 1), key=str.casefold)
        notes.append(
            f"{name} has labels that differ only in case, which were kept apart: {listing(alike)}."
        )
    if odd := [label for label in ("NA", "NaN", "nan", "N/A", "#N/A", ".") if label in labels]:
        notes.append(
            f"In {name}, {odd[0]} was taken as a level. If it means missing, delete those rows."
        )
    return notes


def read_scores(columns: Columns, decimal: str | None) -> tuple[Floats, float]:
    """A column for each of the scores' columns, less an offset; and the offset.

    Scores that share many leading digits lose the first one's value before they become floats.
    """
    mark = _mark(columns, decimal)
    values = np.column_stack(
        [
            np.concatenate([_floats(part) for part in _plain(columns, name, mark)])
            for name in columns.texts
        ]
    )
    sizes = np.abs(values)
    if len(wild := np.argwhere((sizes > 1e100) | ((sizes < 1e-100) & (sizes > 0)))):
        raise AnovmodlError(
            f"The score on {columns.where(wild[0][0])} is beyond the limits of 1e-100 and 1e100. "
            "Correct it, or change the unit."
        )
    known = values[~np.isnan(values)]
    if not len(known) or np.abs(known).max() <= np.ptp(known) * 10**_MOST_DIGITS_LOST:
        return values, 0.0
    offset = Decimal(repr(float(known[0])))
    for at, name in enumerate(columns.texts):
        cells = (cell for part in _plain(columns, name, mark) for cell in part)
        values[:, at] = [float(Decimal(cell) - offset) for cell in cells]
    return values, float(offset)


def _mark(columns: Columns, decimal: str | None) -> str:
    parts = [part for parts in columns.texts.values() for part in parts]
    parts.sort(key=lambda part: "," not in part and "." not in part)
    cells = islice((cell for part in parts for cell in part.split(_JOINT)), 3000)
    return decimal_mark(
        cells, decimal, columns.sheet.decimals, alike=columns.sheet.place_word == "line"
    )


def _floats(cells: Sequence[str]) -> Floats:
    return np.fromiter(map(float, cells), np.float64, len(cells))


def _plain(columns: Columns, name: str, mark: str) -> Iterator[list[str]]:
    """The cells as Python reads them. Only a part with anything unusual is gone through singly."""
    row = 0
    for part in columns.texts[name]:
        simple = part if mark == "." else part.replace(".", "?").replace(",", ".")
        cells = simple.split(_JOINT)
        if _NOT_PLAIN.search(simple) or not _all_numbers(cells):
            cells = part.split(_JOINT)
            plain = {cell: _one(cell, mark) for cell in set(cells)}
            if None in plain.values():
                at = next(at for at, cell in enumerate(cells) if plain[cell] is None)
                raise AnovmodlError(
                    f"'{shorten(cells[at].strip())}' in column {name}, on "
                    f"{columns.where(row + at)}, is not a number (with a decimal "
                    f"{'point' if mark == '.' else 'comma'}). Correct it, or leave the cell empty "
                    "if the score is missing."
                )
            cells = [str(plain[cell]) for cell in cells]
        yield cells
        row += len(cells)


def _all_numbers(cells: Sequence[str]) -> bool:
    try:
        _floats(cells)
    except ValueError:
        return False
    return True


def _one(cell: str, mark: str) -> str | None:
    return "nan" if tidy(cell).casefold() in MISSING else plain_number(tidy(cell), mark)
