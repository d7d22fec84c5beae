"""Rows and columns that may not be scores, and the one rule that settles them.

The user's word comes first, and then the file's proof. Whatever is left is kept, with a doubt.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from anovmodl.analysis.scores import Flags
from anovmodl.readers.scores.choices import KINDS
from anovmodl.readers.scores.sheet import Oddity, Sheet
from anovmodl.remedies import how
from anovmodl.text import Caution, Doubt, listing, shorten, tidy

_MOST_NAMED = 12


def decided(sheet: Sheet, kind: str, proven: bool, rows: Flags, columns: Sequence[str]) -> Oddity:
    told = sheet.choices.drops(kind)
    dropped = proven if told is None else told
    return Oddity(kind, sheet, np.flatnonzero(rows), columns, dropped, told is None and not proven)


def noted(sheet: Sheet, oddity: Oddity, named: str) -> Sheet:
    what, told = KINDS[oddity.kind], sheet.choices.drops(oddity.kind) is not None
    if oddity.doubted:
        note: str = Doubt(
            f"Used, though perhaps {what}: {named}. If so, leave that out{how(drop=oddity.kind)}."
        )
    elif oddity.dropped:
        way = "" if told else f" You can overrule that{how(keep=oddity.kind)}."
        note = f"Left out, as {what}: {named}.{way}"
    else:
        note = f"Used as you asked, though perhaps {what}: {named}."
    return sheet.having(oddity).noting(note)


def settle_rows(sheet: Sheet, kind: str, rows: Flags, proven: bool, scores: Sequence[str]) -> Sheet:
    if not rows.any():
        return sheet
    oddity = decided(sheet, kind, proven, rows, ())
    named = sheet.listed(rows)
    if len(oddity.rows) <= _MOST_NAMED:
        named = listing(_labelled(sheet, row, scores) for row in oddity.rows.tolist())
    sheet = noted(sheet, oddity, named)
    return sheet.without(rows, KINDS[kind]) if oddity.dropped else sheet


def settle_columns(sheet: Sheet, kind: str, names: Sequence[str], proven: bool) -> Sheet:
    if not names:
        return sheet
    oddity = decided(sheet, kind, proven, np.zeros(0, bool), names)
    unused = dict.fromkeys(names if oddity.dropped else (), KINDS[kind])
    return noted(replace(sheet, unused={**sheet.unused, **unused}), oddity, listing(names))


def settle_suspects(sheet: Sheet, scores: Sequence[str]) -> Sheet:
    """Last of all, so that no doubt is raised of a row that is left out anyway."""
    for kind, places in () if sheet.choices.as_is else sheet.suspects.items():
        sheet = settle_rows(sheet, kind, np.isin(sheet.places, places), False, scores)
    return sheet


def idle_choices(sheet: Sheet) -> list[str]:
    """Someone who asked to drop rows should not believe that any were."""
    found = {name for k in sheet.oddities for name in (k.kind, k.kind.removeprefix("possible-"))}
    idle = [kind for kind in sheet.choices.drop if kind not in found]
    return [Caution(f"You asked to drop {listing(idle)}, but none were found.")] if idle else []


def _labelled(sheet: Sheet, row: int, scores: Sequence[str]) -> str:
    cells = (tidy(sheet.cells(name)[row]) for name in sheet.header[:12] if name not in scores)
    label = shorten(" ".join([k for k in cells if k and not re.search(r"\d[.,]\d", k)][:2]), 30)
    return f"{sheet.where(row)} ({label})" if label else sheet.where(row)
