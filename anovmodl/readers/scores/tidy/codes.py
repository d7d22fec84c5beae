"""Numbers among the scores that may only mean that there is no score."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from anovmodl.analysis.scores import Floats
from anovmodl.readers.numbers import plain_number
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.tidy.oddities import decided
from anovmodl.readers.scores.values import CODE, loose_values
from anovmodl.remedies import how
from anovmodl.text import Caution, Doubt, counted, listing

_NO_ANSWER = re.compile(
    r"no (answer|response|data)|missing( \w+)?|refus(ed|al)( to answer)?|(don.?t|do not) know|dk"
    r"|not (applicable|answered|asked|recorded)|unknown|skipped|n/?a|keine angabe|weiß nicht"
    r"|no sabe|sans réponse|ne sait pas",
    re.IGNORECASE,
)


def without_codes(sheet: Sheet, names: Sequence[str], codes: Collection[str], mark: str) -> Sheet:
    """With blanks for the codes that the user says mean missing."""
    if not codes:
        return sheet
    numbers, count = [float(n) for code in codes if (n := plain_number(code, "."))], 0
    for name in names:
        cells = sheet.cells(name)
        given = np.isin(loose_values(sheet, [name], mark)[:, 0], numbers) | cells.among(set(codes))
        sheet, count = sheet.changed(name, cells.blanked(given)), count + int(given.sum())
    said = listing(codes, last="or")
    return sheet.noting(f"Taken as missing, for being {said}: {counted(count, 'cell')}.")


def without_labelled_codes(sheet: Sheet, name: str) -> Sheet:
    """A value's label is no proof. It must say "no answer" and lie well off the others' scale."""
    words = {} if sheet.choices.as_is else (sheet.value_labels or {}).get(name, {})
    absent = [code for code, word in words.items() if _NO_ANSWER.fullmatch(word.strip())]
    for code, word in words.items():
        values, rows = loose_values(sheet, [name], ".")[:, 0], sheet.cells(name).among({code})
        rest = np.unique(values[np.isfinite(values) & ~sheet.cells(name).among({code, *absent})])
        if not (rows.any() and len(rest) > 1):
            continue
        value = values[rows][0]
        off = max(rest[0] - value, value - rest[-1]) > 1.5 * np.median(np.diff(rest))
        if code in absent or (off and len(words) < len(rest)):
            oddity = decided(sheet, "codes", bool(off and code in absent), rows, [name])
            sheet, named = sheet.having(oddity), f"In {name}, {code} ({word})"
            if oddity.dropped:
                note = f"{named} was taken as missing. You can overrule that{how(keep='codes')}."
                sheet = sheet.changed(name, sheet.cells(name).blanked(rows)).noting(Caution(note))
            elif oddity.doubted:
                note = f"{named} counted as a score. If it means missing, say so"
                sheet = sheet.noting(Doubt(f"{note}{how(missing=[code])}."))
    return sheet


def suspect_codes(values: Floats) -> list[str]:
    """Codes such as -99 that lie further from the other scores than those spread."""
    known = values[~np.isnan(values)]
    if not len(known) or not any(CODE.fullmatch(f"{k:.10g}") for k in (known.min(), known.max())):
        return []
    whole = np.unique(known[(known == np.round(known)) & (np.abs(known) < 1e9)]).tolist()
    codes = [code for code in whole[:8] + whole[-8:] if CODE.fullmatch(f"{code:.0f}")]
    if len(rest := known[~np.isin(known, codes)]) < max(3, len(known) / 2):
        return []
    low, high = rest.min(), rest.max()
    far = (
        c
        for c in codes
        if not 2 * low - high <= c <= 2 * high - low
        or (c <= -9 and low >= 0 and c < -(high - low) / 4)
    )
    return [f"{code:.0f}" for code in dict.fromkeys(far)]


def code_notes(sheet: Sheet, names: Sequence[str], values: Floats) -> list[str]:
    """On those that the file gives no label."""
    labelled = {code for name in names for code in (sheet.value_labels or {}).get(name, {})}
    if not (codes := [code for code in suspect_codes(values) if code not in labelled]):
        return []
    where = f"In {names[0]}, " if len(names) == 1 else ""
    return [
        Doubt(
            f"{where}{listing(codes)} counted among the scores, though far from all "
            f"others. If it means missing, say so{how(missing=codes)}."
        )
    ]
