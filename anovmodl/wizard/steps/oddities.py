"""Showing rows and columns that may not be scores, and asking whether to keep them."""

from collections.abc import Mapping, Sequence
from typing import cast

from anovmodl.api.job import Job
from anovmodl.api.study import Study
from anovmodl.errors import AnovmodlError
from anovmodl.readers.scores.choices import KINDS
from anovmodl.readers.scores.sheet import NotANumber, Oddity
from anovmodl.report.document import Section, Table
from anovmodl.text import counted, listing, shorten, tidy
from anovmodl.wizard.dialogue.questions import choice, yes_or_no
from anovmodl.wizard.dialogue.talk import Talk
from anovmodl.wizard.steps.asking import ask_option

_SHOWN_ROWS, _SHOWN_COLUMNS = 9, 6
_KEEPING = {
    "headings": "Keep as scores, or drop as headings?",
    "blank-labels": "Keep, with the label above, or drop?",
    "na-labels": "Keep as a level, or drop?",
}
_HELP = "What you keep is analysed like any other score. The report says what was left out."


def ask_doubts(talk: Talk, job: Job, oddities: Sequence[Oddity]) -> Job:
    """A script is not asked: its rows are kept, and its report has the doubts."""
    for kind in dict.fromkeys(k.kind for k in oddities if k.doubted and talk.in_person):
        job = _ask(talk, job, [k for k in oddities if k.kind == kind and k.doubted])
    return job


def ask_doubts_of(talk: Talk, job: Job, roles: Mapping[str, object]) -> Job:
    """Those that arise once the columns have their roles."""
    if not talk.in_person:
        return job
    try:
        job.having(**roles).run()
    except NotANumber as fault:
        prompt = f"Does '{shorten(fault.cell, 20)}' in {fault.where}, mean a missing score? (Y/N)"
        known = fault.cell in job.options.get("missing", ())
        if known or talk.ask(yes_or_no(prompt, "If not, correct the file.")) == "no":
            raise
        return ask_doubts_of(talk, job.adding("missing", fault.cell), roles)
    except AnovmodlError:
        pass  # it may be the doubted rows that make the fit fail
    return ask_doubts(talk, job, cast(Study, job.content).oddities)


def overrule(talk: Talk, job: Job) -> Job:
    job.run()
    oddities, as_is = cast(Study, job.content).oddities, job.options.get("as_is")
    kinds = {k.kind: [other for other in oddities if other.kind == k.kind] for k in oddities}
    options = [
        (str(at), kind, f"{_title(found)}: {'dropped' if found[0].dropped else 'kept'}")
        for at, (kind, found) in enumerate({} if as_is else kinds.items(), 1)
    ]
    whole = "Tidy the file again" if as_is else "Take the file as it is, with nothing tidied"
    title = "Odd rows and columns" if options or as_is else "No row or column looked odd"
    options += [("A", "all", whole), ("N", "nothing", "Change nothing")]
    if (chosen := ask_option(talk, title, options, _HELP)) == "all":
        return job.having(as_is=not as_is or None, keep=None, drop=None)
    return _ask(talk, job, kinds[chosen]) if chosen in kinds else job


def _title(found: Sequence[Oddity]) -> str:
    rows = sum(len(oddity.rows) for oddity in found)
    named = counted(rows, "row") if rows else listing((c for k in found for c in k.columns), 3)
    return f"{named}, {'perhaps ' if found[0].doubted else ''}{KINDS[found[0].kind]}"


def _ask(talk: Talk, job: Job, found: Sequence[Oddity]) -> Job:
    kind = found[0].kind
    talk.show(Section(_title(found), [_surroundings(found[0])]))
    prompt = _KEEPING.get(kind, "Keep what is marked, or drop it?")
    answer = talk.ask(choice(f"{prompt} (K/D)", {"K": "keep", "D": "drop"}, _HELP))
    told = {
        way: [k for k in job.options.get(way, ()) if k != kind] or None for way in ("keep", "drop")
    }
    return job.having(**told).adding(answer, kind)


def _surroundings(oddity: Oddity) -> Table:
    """The first of the rows, each with those beside it; or the top of the columns."""
    sheet, marked = oddity.sheet, set(oddity.rows[:_SHOWN_ROWS].tolist())
    near = sorted({row + step for row in marked for step in (-2, -1, 0, 1)}) or list(range(4))
    rows = [row for row in near if 0 <= row < len(sheet.places)][:_SHOWN_ROWS]
    places = [at for at, name in enumerate(sheet.header) if name in oddity.columns]
    filled = (at for at, column in enumerate(sheet.columns) if any(column[row] for row in rows))
    by_distance = sorted({*filled, *places}, key=lambda at: abs(at - min(places, default=0)))
    columns = sorted(by_distance[:_SHOWN_COLUMNS])
    header = [
        ("> " if at in places and not marked else "") + shorten(sheet.header[at], 12)
        for at in columns
    ]
    body = [
        [
            f"{'>' if row in marked else ' '} {sheet.where(row)}",
            *(shorten(tidy(sheet.columns[at][row]), 12) for at in columns),
        ]
        for row in rows
    ]
    return Table(["", *header], body)
