"""A guess at the columns' roles, from their names and values, for the user to confirm."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

import numpy as np

from anovmodl.analysis.crossing import determines, distinct
from anovmodl.analysis.scores import Coded, Codes
from anovmodl.readers.columns import Progress, read_columns
from anovmodl.readers.numbers import is_number
from anovmodl.readers.sheets import Sheet
from anovmodl.readers.values import MISSING

_SUBJECT = re.compile(
    r"(?:subj|participant|person|patient|pupil|student|animal|mouse|child)\w*|.*(?<![a-z])id|s|ppt?|rat",
    re.IGNORECASE,
)
_COUNTER = re.compile(r"rep(?:licate|eat)?s?|trial|obs|row|no\.?|index|column \d+", re.IGNORECASE)
_GROUP = re.compile(r"group|gruppe|sex|gender", re.IGNORECASE)
_RESPONSE = re.compile(r"y|dv|scores?|response|value|rt|result|outcome|yield|rating", re.IGNORECASE)
_MOST_FACTORS = 8


@dataclass(frozen=True)
class Proposal:
    """Several `scores` columns make a wide file. `nesting` has what each factor is nested in."""

    scores: Sequence[str]
    subject: str | None
    nesting: Mapping[str, tuple[str, ...]]


def propose(sheet: Sheet, progress: Progress) -> Proposal | None:
    names = [name for name in sheet.header[:300] if sheet.header.count(name) == 1]
    columns = read_columns(sheet, names, [], progress).labels
    rows = np.logical_or.reduce(
        [np.array(c.labels, object)[c.codes] != "" for c in columns.values()]
    )
    if not names or rows.sum() < 4:
        return None
    columns = {name: column.taken(rows) for name, column in columns.items()}
    usable = {k: c for k, c in columns.items() if len(c.labels) > 1 and not _COUNTER.fullmatch(k)}
    subject = next((name for name in usable if _SUBJECT.fullmatch(name)), None)
    numeric = [name for name, column in usable.items() if name != subject and _numeric(column)]
    measured = [n for n in numeric if _RESPONSE.fullmatch(n) or not _like_a_factor(usable[n])]
    repeated = subject is not None and _like_a_factor(usable[subject])
    scores = [] if repeated else _series(numeric, measured)
    if not scores:
        scores = ([n for n in measured if _RESPONSE.fullmatch(n)] or measured or numeric)[-1:]
    if not scores:
        return None
    subject = subject if repeated else None
    factors = {
        name: column.codes
        for name, column in usable.items()
        if name == subject or (name not in (*scores, *measured) and _like_a_factor(column))
    }
    nesting = _structure(factors, subject)
    if len(scores) > 1:
        nesting = {name: outer for name, outer in nesting.items() if not outer}
    return Proposal(scores, subject, nesting) if nesting or len(scores) > 1 else None


def _numeric(column: Coded) -> bool:
    labels = [label for label in column.labels[:300] if label.casefold() not in MISSING]
    return sum(map(is_number, labels)) > 0.9 * len(labels)


def _like_a_factor(column: Coded) -> bool:
    """Each label comes several times, and none very much more often than another."""
    counts = np.bincount(column.codes)
    return bool("" not in column.labels and counts.min() > 1 and counts.max() <= 8 * counts.min())


def _series(numeric: Sequence[str], measured: Sequence[str]) -> list[str]:
    """The columns of a wide file: those named alike but for a number, or else all the measured."""

    def stem(name: str) -> str:
        return re.sub(r"\d+", "0", name)

    runs = [list(run) for _, run in groupby(numeric, stem)]
    longest = max((run for run in runs if set(run) & set(measured)), key=len, default=[])
    if len(longest) > 1:
        return [name for run in runs if len(run) == len(longest) for name in run]
    named = any(_RESPONSE.fullmatch(name) for name in measured)
    return list(measured) if len(measured) > 1 and not named else []


def _structure(factors: Mapping[str, Codes], subject: str | None) -> dict[str, tuple[str, ...]]:
    """Coarse factors first. One that adds nothing, or would leave cells empty, is left out."""
    order = sorted(factors, key=lambda name: (name == subject, factors[name].max()))
    order = [*takewhile(lambda n: n != subject, order[:_MOST_FACTORS]), *filter(None, [subject])]
    nesting: dict[str, tuple[str, ...]] = {}
    cells = np.zeros(len(next(iter(factors.values()), ())), np.intp)
    for name in order:
        codes = factors[name]
        outer = tuple(other for other in nesting if determines(codes, factors[other]))
        if name == subject and not outer:  # labels that restart in each group
            outer = tuple(other for other in nesting if _GROUP.fullmatch(other))
        size = (cells.max() + 1) * (codes.max() + 1)
        filled, joined = distinct(cells * (codes.max() + 1) + codes, size)
        if name == subject or (len(filled) > cells.max() + 1 and (outer or len(filled) == size)):
            nesting[name], cells = outer, joined
    return {name: nesting[name] for name in factors if name in nesting}
