"""Keeping the rows that meet conditions such as Site=North,South or Age>=18."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from anovmodl.analysis.scores import Flags
from anovmodl.errors import AnovmodlError, lookup, pick, real_number
from anovmodl.readers.numbers import plain_number
from anovmodl.readers.scores.labels import read_labels
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.values import read_scores
from anovmodl.text import QUOTED, counted, shorten, split_list, tidy, unquote

_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(rf"\s*({QUOTED}|.+?)\s*(!=|<>|<=|>=|==|=|<|>)\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    value: str


def condition(sheet: Sheet, text: str) -> Condition:
    if not (found := _CONDITION.fullmatch(text.replace("≤", "<=").replace("≥", ">="))):
        raise AnovmodlError(
            f"'{shorten(text)}' is no condition. Write Site=North,South or Site!=North or Age>=18."
        )
    sign = {"==": "=", "<>": "!="}.get(found[2], found[2])
    return Condition(sheet.column(unquote(found[1])), sign, found[3].strip())


def filtered(sheet: Sheet, conditions: Sequence[Condition], decimal: str | None) -> Sheet:
    if not conditions:
        return sheet
    kept = np.logical_and.reduce([_meets(sheet, each, decimal) for each in conditions])
    said = " and ".join(f"{each.column} {each.sign} {each.value or 'blank'}" for each in conditions)
    if not kept.any():
        raise AnovmodlError(f"No row has {said}. Change the condition.")
    note = (
        f"Only the rows with {said} were used: {int(kept.sum()):,} of {counted(len(kept), 'row')}."
    )
    return sheet.noting(note).without(~kept, f"not {said}")


def _meets(sheet: Sheet, wanted: Condition, decimal: str | None) -> Flags:
    name = wanted.column
    if wanted.sign in _ORDER:
        values, offset = read_scores(sheet, [name], decimal)
        limit = real_number(wanted.value, f"The limit of {name}")
        gaps = values[:, 0] - (limit - offset)
        gaps[np.abs(gaps) < 1e-14 * abs(limit - offset)] = 0  # 0.1 + 0.2 is not above 0.3
        return np.asarray(_ORDER[wanted.sign](gaps, 0))
    column = read_labels(sheet, name)
    words = (sheet.value_labels or {}).get(name, {})
    whole = lookup(wanted.value, column.labels) is not None or not wanted.value
    chosen = set()
    for item in [wanted.value] if whole else map(unquote, split_list(wanted.value)):
        item = tidy(words.get(item, item))
        same = (k for k in column.labels if _same_number(k, item))
        chosen.add(
            item
            and (
                lookup(item, column.labels)
                or next(same, None)
                or pick(item, column.labels, f"level of {name}")
            )
        )
    hit = np.array([label in chosen for label in column.labels])[column.codes]
    return hit if wanted.sign == "=" else ~hit


def _same_number(label: str, item: str) -> bool:
    numbers = [plain_number(text.replace(",", "."), ".") for text in (label, item)]
    return None not in numbers and len({float(number or 0) for number in numbers}) == 1
