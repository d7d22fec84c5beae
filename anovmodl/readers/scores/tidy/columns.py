"""Columns that only restate others: a row's mean, sum, SD, or a difference."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from anovmodl.analysis.scores import Floats
from anovmodl.readers.numbers import last_digit
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.values import loose_values

_ACROSS: dict[str, Callable[[Floats], Floats]] = {
    "mean": lambda block: block.mean(axis=1),
    "sum": lambda block: block.sum(axis=1),
    "SD": lambda block: block.std(axis=1, ddof=1),
    "difference": lambda block: block[:, 1] - block[:, 0],
}


def summary_columns(sheet: Sheet, names: Sequence[str]) -> dict[str, str]:
    """Each column that follows from others, and what it is of them."""
    sheet = sheet.taken(np.arange(len(sheet.places)) < 200)
    commas, points = (sum(sheet.cells(k).having(mark).sum() for k in names) for mark in ",.")
    mark = "," if commas > points else "."
    values, found = loose_values(sheet, names, mark), dict[str, str]()
    values = values[np.isfinite(values).all(axis=1)]
    for at, name in reversed(list(enumerate(names))) if len(names) <= 200 else ():
        column = values[:, at]
        digit = min(last_digit(cell, mark) for cell in sheet.cells(name))
        rest = [k for k, other in enumerate(names) if k != at and other not in found]
        before = [k for k in rest if k < at]
        blocks = [b for b in (rest, *(before[-count:] for count in range(2, 25))) if len(b) > 1]
        ways = [(what, b) for b in dict.fromkeys(map(tuple, blocks)) for what in list(_ACROSS)[:3]]
        ways += [("difference", pair) for pair in combinations(before[-8:], 2)]
        for what, chosen in ways if len(set(column.tolist())) > 3 else ():
            block = values[:, list(chosen)]
            gaps = np.abs(np.abs(column) - np.abs(_ACROSS[what](block)))
            scatter = float((block - block.mean(axis=0)).std(axis=1, ddof=1).mean())
            near = min(0.51 * digit, scatter / 8) + 1e-12 * np.abs(column).max()
            # A few rows may be summaries themselves.
            if scatter > 1e-9 * np.abs(block).max() and (gaps <= near).sum() >= max(
                4, 0.8 * len(gaps)
            ):
                found[name] = what
    return found
