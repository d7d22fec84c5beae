"""Rows that lack a label: it stands above them, or it is missing."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from anovmodl.analysis.ledger import NO_SCORE
from anovmodl.analysis.scores import Flags
from anovmodl.errors import AnovmodlError
from anovmodl.readers.numbers import MERGED, is_missing
from anovmodl.readers.scores.cells import Cells
from anovmodl.readers.scores.sheet import FaultyCells, Oddity, Sheet
from anovmodl.remedies import how
from anovmodl.text import Caution, Doubt, counted, tidy

_DITTO = re.compile(r"""[-–— ]*(?:["“”„〃″]|''|’’|,,)[-–— ]*|ditto""", re.IGNORECASE)
_WORD = re.compile(r"\s*(n/?a|nan|null)\s*", re.IGNORECASE)  # for missing, or for a level
_MOST_LABELS = 5000  # that are looked at one by one


def _rows(cells: Cells, test: Callable[[str], object]) -> Flags:
    found, codes = cells.distinct
    if len(found) > _MOST_LABELS:
        return cells.among({text for text in ("", MERGED, '"', "NA", ".") if test(text)})
    passed = np.array([bool(test(label)) for label in found])
    return passed[codes] if passed.any() else np.zeros(len(cells), bool)


def _filled(sheet: Sheet, name: str, gaps: Flags, wanted: Flags, noun: str) -> Sheet:
    """The `wanted` rows take the label above their gap, if their own file has one."""
    own, firsts = np.arange(len(gaps)), np.searchsorted(sheet.places, sheet.naming.starts)
    source = np.maximum.accumulate(np.where(gaps & ~np.isin(own, firsts), 0, own))
    if not (rows := wanted & ~gaps[source]).any():
        return sheet
    note = f"In {name}, {counted(int(rows.sum()), noun)} took the label above."
    return sheet.changed(name, sheet.cells(name)[np.where(rows, source, own)]).noting(note)


def unmerged(sheet: Sheet, names: Iterable[str]) -> Sheet:
    for name in names if sheet.typed else ():
        if (merged := sheet.cells(name).among({MERGED})).any():
            sheet = _filled(sheet, name, merged, merged, "merged cell")
    return sheet


def filled_down(sheet: Sheet, name: str, scored: Flags) -> Sheet:
    """Ditto marks say that they are the label above. Blanks may mean it."""
    if (ditto := _rows(sheet.cells(name), lambda k: _DITTO.fullmatch(k.strip()))).any():
        sheet = _filled(sheet, name, ditto, ditto, "ditto mark")
    blank = _rows(sheet.cells(name), lambda label: not tidy(label))
    if (told := sheet.choices.drops("blank-labels")) or not (rows := blank & scored).any():
        return sheet
    if told is None and not _is_written_once(sheet, name, blank, scored):
        return sheet
    sheet = sheet.having(Oddity("blank-labels", sheet, np.flatnonzero(rows), [name], False, False))
    return _filled(sheet, name, blank, rows, "blank cell")


def _is_written_once(sheet: Sheet, name: str, blank: Flags, scored: Flags) -> bool:
    """Whether labels stand only where a group begins, as those that were lost would not.

    A label that is written again must begin a block: one of equal length, or of another column.
    """
    written = np.flatnonzero(~blank)
    steps = np.diff(written)
    if sheet.value_labels is not None or blank[: scored.argmax() + 1].all():
        return False
    if 10 * (blank & scored).sum() < 3 * scored.sum() or 2 * (steps == 1).sum() > len(written) + 2:
        return False
    again = np.diff(sheet.cells(name).distinct[1][written]) == 0
    if not again.any() or np.ptp(steps) == 0:
        return True
    for column in (c for k, c in zip(sheet.header[:12], sheet.columns, strict=False) if k != name):
        begins = np.append(True, np.diff(column.distinct[1]) != 0) & ~column.among({"", MERGED})
        if begins[written[1:][again]].all() and not (begins & blank & scored).any():
            return True
    return False


def labelled(sheet: Sheet, labels: Sequence[str], scored: Flags) -> Sheet:
    """Less the rows that lack one of their labels. With none, less those that have no score."""
    lacking = np.zeros(len(scored), bool) if labels else ~scored
    reasons = []
    for name in labels:
        sheet, absent = _absent(sheet, name, scored)
        lost, lacking = absent & scored & ~lacking, lacking | absent
        told = sheet.choices.drops("blank-labels") or sheet.choices.drops("na-labels")
        told = told or (sheet.na_declared and bool(sheet.cells(name)[lost].among({"NA"}).all()))
        if 4 * lost.sum() > scored.sum() and sheet.value_labels is None and not told:
            raise FaultyCells(
                f"{name} is blank on {sheet.listed(lost)}. Give every row with a score its label, "
                f"or let it take the one above{how(keep='blank-labels')}, or leave those rows out"
                f"{how(drop='blank-labels')}."
            )
        reasons += [(f"{name} is missing", sheet.places[lost])] if lost.any() else []
    if scored.any() and not (scored & ~lacking).any():
        raise AnovmodlError("No row has both a score and its labels. Check the columns chosen.")
    empty = sheet.places[lacking & ~scored]
    for why, places in reasons:
        note = Caution(f"Left out, as {why}: {sheet.naming.listed(places)}.")
        sheet = sheet.noting(note).without(np.isin(sheet.places, places), why)
    if len(empty):
        sheet = sheet.noting(f"Left out, as having no score: {sheet.naming.listed(empty)}.")
        sheet = sheet.without(np.isin(sheet.places, empty), NO_SCORE)
    return sheet


def _absent(sheet: Sheet, name: str, scored: Flags) -> tuple[Sheet, Flags]:
    cells, told = sheet.cells(name), sheet.choices.drops("na-labels")
    absent = _rows(cells, lambda label: is_missing(tidy(label), as_label=True))
    if not absent.any():
        return sheet, absent
    worded, fellows = _rows(cells, _WORD.fullmatch) & scored, cells[scored & ~absent]
    if len(blank := np.flatnonzero(absent & scored & ~worded)):
        sheet = sheet.having(Oddity("blank-labels", sheet, blank, [name], True, False))
    for label in dict.fromkeys(map(str.strip, cells[worded].distinct[0])):
        rows = _rows(cells, re.compile(rf"\s*{label}\s*").fullmatch)
        kept, sure = _is_level(sheet, label, int((rows & scored).sum()), fellows)
        if told is not None or sheet.choices.as_is:
            kept, sure = not told, True
        sheet = sheet.having(
            Oddity("na-labels", sheet, np.flatnonzero(rows), [name], not kept, not sure)
        )
        note = f"In {name}, {label} was taken as {'a level' if kept else 'missing'}."
        way = how(drop="na-labels") if kept else how(keep="na-labels")
        if kept or not sure:
            sheet = sheet.noting(note if sure else Doubt(f"{note} If it is not, say so{way}."))
        absent = absent & ~rows if kept else absent
    return sheet, absent


def _is_level(sheet: Sheet, label: str, count: int, fellows: Cells) -> tuple[bool, bool]:
    """Whether a word for missing is a level, and whether that is sure.

    NA is North America among codes such as EU, and null may be a genotype. Otherwise a word is a
    level if it is about as frequent as the others.
    """
    if sheet.na_declared and label == "NA":
        return False, True
    found, codes = fellows.distinct
    sizes = np.bincount(codes, minlength=1)
    usual = bool(np.median(sizes) <= 2 * count <= 4 * sizes.max() and sizes.max() > 1)
    coded = all(len(k) == 2 and k.isalpha() and k.isupper() for k in map(str.strip, found))
    likely = label in ("null", "Null") or (label == "NA" and coded)
    return usual or likely, usual and likely
