"""Columns that a range takes in, but that are no measure: a row's mean or number, a hidden one."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from math import prod

import numpy as np

from anovmodl.analysis.scores import Floats
from anovmodl.readers.numbers import is_number, last_digit
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.tidy import evidence
from anovmodl.readers.scores.tidy.evidence import Sign, hit_chance, proves, raises_doubt
from anovmodl.readers.scores.tidy.oddities import settle_columns
from anovmodl.readers.scores.values import likeliest_mark, loose_values
from anovmodl.text import Caution

_MOST = 200  # rows and columns that are looked at
_ACROSS: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda block: block.mean(axis=1),
    "sum": lambda block: block.sum(axis=1),
    "SD": lambda block: block.std(axis=1, ddof=1),
}


def tidy_columns(sheet: Sheet, names: Sequence[str], named: Sequence[str], whole: bool) -> Sheet:
    """One that the user `named` is used. With `whole`, the columns are all that hold numbers."""
    if sheet.choices.as_is:
        return sheet
    for name in names if whole else ():
        sheet = _settle_counter(sheet, name, names)
    names = [name for name in names if name not in sheet.unused]
    made = dict(_summaries(sheet, names))
    for name in names:
        worded = len(names) > 2 and bool(evidence.SUMMARY.fullmatch(name))
        what, chance = made.get(name, ("", 1.0))
        proven = proves(chance, Sign.NAMED if worded else Sign.NONE)
        if name not in named and (worded or raises_doubt(chance, Sign.NONE)):
            kind = "summary-columns" if proven else "possible-summary-columns"
            sheet = settle_columns(sheet, kind, [name], proven)
        elif proven:
            note = f"{name} is the {what} of other columns, but was used as a measure."
            sheet = sheet.noting(Caution(note))
    hidden = [k for k in names if k in sheet.hidden and k not in (*named, *sheet.unused)]
    return settle_columns(sheet, "hidden-columns", hidden, False)


def _settle_counter(sheet: Sheet, name: str, names: Sequence[str]) -> Sheet:
    """n scores, each one of n values, count from 1 to n by a chance of n⁻ⁿ."""
    cells = [cell.strip() for cell in sheet.cells(name)[:_MOST] if is_number(cell)]
    first, count = int(cells[0]) if cells and cells[0].isdecimal() else 0, len(cells)
    if count < 2 or cells != list(map(str, range(first, first + count))):
        return sheet
    apart = all(sheet.cells(other).having(".,").any() for other in names if other != name)
    sign = Sign(apart or bool(evidence.SUBJECT.fullmatch(name)))
    counter = evidence.COUNTER.fullmatch(name) or name.casefold() in ("id", "nr", "#")
    if counter and name.casefold() != "no":  # which may stand beside Yes
        sign = Sign.NAMED
    proven = first < 2 and proves(float(count) ** -count, sign)
    return settle_columns(sheet, "counters", [name], proven)


def _summaries(sheet: Sheet, names: Sequence[str]) -> Iterator[tuple[str, tuple[str, float]]]:
    """Each column that follows from others, what it is of them, and the chance of that."""
    sheet = sheet.taken(np.arange(len(sheet.places)) < _MOST)
    mark, left = likeliest_mark(sheet, names), list(range(len(names)))
    rows = dict.fromkeys(map(tuple, loose_values(sheet, names, mark).tolist()))  # each kind once
    values = np.array([row for row in rows if np.isfinite(row).all()]).reshape(-1, len(names))
    for at in left[::-1] if len(names) <= _MOST and len(values) > 3 else ():
        column = values[:, at]
        digit = min(last_digit(cell, mark) for cell in sheet.cells(names[at]))
        for what, block, made in _ways(values, [k for k in left if k != at], at):
            # Rounding must not hide the rows' own scatter: ratings often equal their rounded mean.
            scatter = float((block - block.mean(axis=0)).std(axis=1, ddof=1).mean())
            near = min(0.51 * digit, scatter / 8) + 1e-12 * np.abs(column).max()
            hits = np.abs(np.abs(column) - np.abs(made)) <= near
            if scatter <= 1e-9 * np.abs(block).max() or hits.mean() < 0.8:  # the rest: summary rows
                continue
            each = {v: hit_chance(v, digit, column[column != v]) for v in column[hits].tolist()}
            if len(each) > 2 and raises_doubt(chance := prod(each.values()), Sign.APART):
                left.remove(at)
                yield names[at], (what, chance)
                break


def _ways(values: Floats, others: list[int], at: int) -> Iterator[tuple[str, Floats, Floats]]:
    """From all the other columns, or from the last few before this one."""
    before = [k for k in others if k < at]
    for chosen in dict.fromkeys(map(tuple, [others, *(before[-k:] for k in range(2, 25))])):
        if len(chosen) > 1:
            block = values[:, chosen]
            yield from ((what, block, make(block)) for what, make in _ACROSS.items())
    for a, b in combinations(before[-8:], 2):
        yield "difference", values[:, [a, b]], values[:, b] - values[:, a]
