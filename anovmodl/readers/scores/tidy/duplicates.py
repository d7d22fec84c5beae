"""Rows that were entered twice, and subjects who have more rows than they should."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from anovmodl.analysis.model.layout import determines
from anovmodl.analysis.scores import Codes, Flags, Floats, distinct
from anovmodl.readers.numbers import is_number, last_digit
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.tidy.evidence import SUBJECT, Sign, proves, raises_doubt, tie_chance
from anovmodl.readers.scores.tidy.oddities import settle_rows
from anovmodl.readers.scores.values import scored_rows
from anovmodl.remedies import how
from anovmodl.text import Doubt, tidy

_ID = re.compile(f"{SUBJECT.pattern}|name|volunteer", re.IGNORECASE)
_MOST_ROWS, _MOST_COLUMNS = 100_000, 300  # that are searched


def _combined(sheet: Sheet, names: Sequence[str], rows: Flags) -> Codes:
    codes = np.zeros(int(rows.sum()), np.intp)
    for found, own in (
        c.distinct for k, c in zip(sheet.header, sheet.columns, strict=True) if k in names
    ):
        codes = distinct(codes * len(found) + own[rows], (codes.max(initial=0) + 1) * len(found))[1]
    return codes


def once_each(
    sheet: Sheet, values: Floats, scores: Sequence[str], labels: Sequence[str], mark: str
) -> Sheet:
    """Two people may be alike in every cell. So proof needs labels that tell all others apart."""
    scored = scored_rows(values)
    if len(values) > _MOST_ROWS or scored.sum() < 4 or len(sheet.header) > _MOST_COLUMNS:
        return sheet
    whole, again = _combined(sheet, sheet.header, scored), scored.copy()
    again[np.flatnonzero(scored)[np.unique(whole, return_index=True)[1]]] = False
    if not again.any():
        return sheet
    ids = [k for k in sheet.header if k not in scores and _ID.fullmatch(k)]
    names = sheet.columns[0].distinct[0]
    keys = ids or (
        sheet.header[:1] if 2 * len(names) > len(values) and not is_number(names[0]) else []
    )
    sign = Sign.NAMED if ids else Sign.APART
    if _combined(sheet, [*labels, *keys], scored).max() < whole.max():
        sign = Sign.NONE
    digits = (min(last_digit(cell, mark) for cell in sheet.cells(k)[:50]) for k in scores)
    ties = list(map(tie_chance, values[~again].T, digits))
    chance = np.where(np.isfinite(values[again]), ties, 1).prod(axis=1).max()
    if sign and proves(chance, sign) and 4 * again.sum() <= scored.sum():
        return settle_rows(sheet, "duplicates", again, True, scores)
    if raises_doubt(chance * (1 if sign else len(values) ** 2 / 2), sign):  # any pair had a try
        return replace(sheet, suspects={**sheet.suspects, "duplicates": sheet.places[again]})
    return sheet


def repeated_ids(
    sheet: Sheet, used: Sequence[str], between: Sequence[str], within: Sequence[str]
) -> list[str]:
    """Where each row is to be a subject, a column that names subjects should name each once."""
    others = [name for name in sheet.header[:12] if name not in used]
    for name in others if len(sheet.places) <= _MOST_ROWS else ():
        named = bool(_ID.fullmatch(name))
        if not (named or name == sheet.header[0]):
            continue
        rows = ~sheet.cells(name).among({""})
        ids, groups, units = (
            _combined(sheet, k, rows) for k in ([name], between, [name, *between])
        )
        if (sizes := np.bincount(units)).max(initial=1) == 1:
            continue
        if named or (
            max(5, len(ids) / 6) < ids.max() + 1 < 0.7 * len(ids) and determines(ids, groups)
        ):
            label = sheet.cells(name)[rows][int((units == sizes.argmax()).argmax())]
            conditions = [
                k
                for k in others
                if _combined(sheet, [k], rows).max() + 1 == sizes.max()
                and _combined(sheet, [name, *between, k], rows).max() + 1 == len(units)
            ][:1]
            way = {"within": [*conditions, *within]} if conditions else {}
            return [
                Doubt(
                    f"{name} {tidy(label)} is on {sizes.max()} rows, but each row was taken as "
                    f"another subject. If {name} names the subjects, say so"
                    f"{how(subject=name, **way)}."
                )
            ]
    return []
