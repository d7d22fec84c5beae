"""Which of the rows under the headings hold scores."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from anovmodl.analysis.scores import Flags
from anovmodl.readers.numbers import MERGED, is_missing, is_number, without_unit
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.readers.scores.tidy.codes import suspect_codes
from anovmodl.readers.scores.tidy.duplicates import once_each
from anovmodl.readers.scores.tidy.labelling import filled_down
from anovmodl.readers.scores.tidy.oddities import settle_rows
from anovmodl.readers.scores.tidy.summaries import summary_rows
from anovmodl.readers.scores.values import (
    loose_values,
    scored_rows,
    scores_mark,
    without_units,
)
from anovmodl.readers.workbooks import UNCALCULATED
from anovmodl.text import Doubt

_MOST_REMARKS = 20


def tidy_body(
    sheet: Sheet, scores: Sequence[str], labels: Sequence[str], decimal: str | None
) -> Sheet:
    """`labels` are the columns whose labels are used. Others may still show what a row is."""
    if sheet.choices.as_is:
        return without_units(sheet, scores)
    sheet = without_units(_without_remarks(_without_headings(sheet, scores), scores), scores)
    mark = scores_mark(sheet, scores, decimal)
    values = loose_values(sheet, scores, mark)
    for name in labels:
        sheet = filled_down(sheet, name, scored_rows(values))
    places, sheet = sheet.places, once_each(sheet, values, scores, labels, mark)
    values = values if sheet.places is places else values[np.isin(places, sheet.places)]
    proven, doubted = summary_rows(sheet, values, scores, labels, mark)
    if codes := list(map(float, suspect_codes(values))):  # a summary may have left them out
        values = np.where(np.isin(values, codes), np.nan, values)
        proven |= summary_rows(sheet, values, scores, labels, mark)[0]
    suspects = {**sheet.suspects, "possible-summaries": sheet.places[doubted & ~proven]}
    return settle_rows(replace(sheet, suspects=suspects), "summaries", proven, True, scores)


def _without_headings(sheet: Sheet, scores: Sequence[str]) -> Sheet:
    """They come again where tables were joined. Numbers alone do so only beside or under words."""

    def repeating(name: str, words_only: bool = False) -> Flags:
        texts = (name, *sheet.heading(name))
        words = (k for k in texts if not is_number(without_unit(k)[0]))
        return sheet.cells(name).among(set(words if words_only else texts))

    if not (again := np.logical_or.reduce(list(map(repeating, scores)))).any():
        return sheet
    again &= np.logical_and.reduce([repeating(k) | sheet.cells(k).among({""}) for k in scores])
    labels = [k for k in sheet.header[:12] if k not in scores and not k.startswith("column ")]
    worded = again & np.logical_or.reduce([repeating(k, True) for k in (*scores, *labels)])
    whole = np.logical_and.reduce(list(map(repeating, scores)))
    again = worded | (whole & np.append(False, worded[:-1]) & (len(sheet.heading(scores[0])) > 1))
    if again.all() or not again.any():
        return sheet
    note = f"Left out, as repeating the headings: {sheet.listed(again)}."
    if any((again & ~repeating(k) & ~sheet.cells(k).among({"", MERGED})).any() for k in labels):
        note = Doubt(f"{note} If another group begins there, give the groups a column.")
    return sheet.noting(note).without(again, "repeating the headings")


def _without_remarks(sheet: Sheet, scores: Sequence[str]) -> Sheet:
    """Words under the last score, which may run into the scores' columns."""
    end = count = len(sheet.places)
    words: list[str] = []
    while end > max(count - _MOST_REMARKS, 1):
        cells = [sheet.cells(name)[end - 1] for name in scores]
        if re.search(r"\d", "".join(cells)) or UNCALCULATED in cells:
            break
        end, words = end - 1, words + [cell for cell in cells if not is_missing(cell)]
    else:
        return sheet
    if not words:
        return sheet
    under, why = np.arange(count) >= end, "words under the scores"
    return sheet.noting(f"Left out, as {why}: {sheet.listed(under)}.").without(under, why)
