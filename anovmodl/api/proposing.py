"""The design that a file suggests, where no one is there to answer questions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import cast

from anovmodl.api.job import Job
from anovmodl.api.study import Study
from anovmodl.errors import AnovmodlError
from anovmodl.options import Habits, stage_of
from anovmodl.readers.proposal import hints
from anovmodl.readers.proposal.first import first_sketch
from anovmodl.readers.proposal.queries import (
    Query,
    matters,
    nesting_queries,
    next_query,
    plot_queries,
)
from anovmodl.readers.proposal.roles import dropout_queries, options_of_sketch, role_queries
from anovmodl.readers.proposal.sketch import Sketch
from anovmodl.readers.proposal.survey import Survey
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.remedies import how
from anovmodl.report.document import Block, Command, Paragraph, Section
from anovmodl.text import listing

Queries = Callable[[Sketch, Survey | None], Iterator[Query]]


def structure_queries(sketch: Sketch, survey: Survey | None) -> Iterator[Query]:
    """Which factors there are, and what is nested in what."""
    yield from role_queries(sketch, survey) if survey else ()
    yield from nesting_queries(sketch, survey) if sketch.factors else ()


def term_queries(sketch: Sketch, survey: Survey | None) -> Iterator[Query]:
    """Which terms the design has, and how it is fitted."""
    if not sketch.factors:
        return
    if not survey or (not sketch.wide and survey.filled_share(sketch) > 0.7):
        yield from plot_queries(sketch)
    yield from dropout_queries(sketch, survey) if survey else ()


def assumed(sketch: Sketch, survey: Survey, queries: Queries) -> tuple[Sketch, list[Query]]:
    """With the likeliest answer to each question; and those questions."""
    asked = []
    while query := next_query(queries(sketch, survey), sketch):
        asked.append(query)
        sketch = survey.observed(query.after(query.likeliest))
    return sketch, asked


def guessed_kinds(sketch: Sketch) -> Sketch:
    """Nested factors and things like raters are mostly samples."""
    for factor in sketch.factors:
        if f"kind {factor.name}" not in sketch.settled and (
            factor.within or hints.is_unit(factor.name)
        ):
            sketch = sketch.changed(factor.name, kind="random")
    return sketch


def with_units(sketch: Sketch, survey: Survey | None) -> Sketch:
    """A lone random factor that holds one score of each combination of the others is a block.

    If it is nested, and is followed over time or lacks scores, its levels are subjects.
    """
    random = [f for f in sketch.factors if f.kind == "random"]
    outer = [f for f in random if not f.within]
    if sketch.blocks or sketch.replicated or any(f.subjects for f in random):
        return sketch
    if len(outer) == 1 and not any(factor.within for factor in sketch.factors):
        return replace(sketch, blocks=(outer[0].name,))
    if survey and not sketch.wide and len(random) == 1 and not outer:
        followed = sketch.changed(random[0].name, subjects=True)
        timed = any(map(hints.TIME.fullmatch, sketch.names))
        if (timed or survey.filled_share(sketch) < 1) and survey.by_subject(followed):
            return followed
    return sketch


def term_doubts(sketch: Sketch, survey: Survey) -> list[str]:
    """On what was chosen for a study with empty cells."""
    if sketch.wide or sketch.terms or survey.by_subject(sketch) or survey.filled_share(sketch) == 1:
        return []
    kept = [line.name for line in survey.design(sketch).lines if line.factors[1:]]
    doubts = []
    if kept:
        doubts.append(
            f"Of the interactions, those that the cells allow were kept: {listing(kept)}."
        )
    if all(f.kind == "random" for f in sketch.factors) and survey.is_sparse(sketch):
        doubts.append(
            "Every factor is random, so their variances were taken to be the aim, and not F "
            f"tests. The analysis of variance has those{how(method='anova')}."
        )
    return doubts


@dataclass(frozen=True)
class Assumption:
    doubt: str
    others: list[tuple[str, Job]]


@dataclass(frozen=True)
class Proposal:
    job: Job
    sketch: Sketch
    survey: Survey
    readings: list[Assumption]


def sheet_of_job(job: Job) -> Sheet:
    """Its content is a study, which keeps the sheet from now on."""
    study = cast(Study, job.content)
    study.sheet = study.opened((), stage_of(Habits, job.options))
    return study.sheet


def propose(job: Job) -> Proposal:
    """`job` names a file, and perhaps its response and how to read it."""
    given, job = job.options, replace(job, content=Study(job.source))
    sheet = sheet_of_job(job)
    survey = Survey(sheet)
    response = given.get("response") and sheet.column(given["response"])
    first = first_sketch(survey, response)
    if first is None:
        raise AnovmodlError(
            f"No design can be told from the columns {listing(sheet.header, 20)}. Name the scores "
            f"and the factors{how(response=None, design=None)}."
        )

    def finished(sketch: Sketch) -> tuple[Sketch, list[Query]]:
        sketch, asked = assumed(sketch, survey, structure_queries)
        sketch, more = assumed(with_units(guessed_kinds(sketch), survey), survey, term_queries)
        return sketch, asked + more

    def job_of(sketch: Sketch) -> Job:
        options = {**options_of_sketch(sketch, survey, "Measure"), **given}
        return replace(job, options={}).having(**options)

    sketch, asked = finished(replace(first, settled=frozenset({"scores"} if response else ())))
    readings = [
        Assumption(
            query.doubt,
            [
                (answer.taken, job_of(finished(survey.observed(query.after(at)))[0]))
                for at, answer in enumerate(query.answers)
                if at != query.likeliest and "plots vary" not in answer.sketch.settled
            ],
        )
        for query in asked
    ]
    for factor in sketch.factors if "random" not in given else ():
        if not (factor.subjects or hints.TREATMENT.fullmatch(factor.name)) and matters(
            sketch, survey, factor.name
        ):
            kind, other = ("the same", "random") if factor.kind == "fixed" else ("other", "fixed")
            doubt = f"A repeat of the study was assumed to use {kind} levels of {factor.name}."
            flipped = job_of(sketch.changed(factor.name, kind=other))
            readings.append(Assumption(doubt, [(f"{factor.name} is {other}", flipped)]))
    readings += [Assumption(doubt, []) for doubt in term_doubts(sketch, survey)]
    return Proposal(job_of(sketch), sketch, survey, readings)


def role_sentences(sketch: Sketch, survey: Survey) -> list[str]:
    scores, header = listing(sketch.scores), survey.sheet.header
    said = [f"The outcome is {scores}."]
    if sketch.wide:
        rows = f"{survey.rows:,} subjects, a row each, were measured {len(sketch.scores)} times"
        said = [f"{rows}: {scores}." if sketch.paired else f"{scores} are separate groups."]
    if sketch.covariates:
        said.append(f"It is adjusted for {listing(sketch.covariates)}.")
    twins = {
        name: twin
        for name, twin in survey.twins.items()
        if twin in sketch.names and name not in sketch.names
    }
    said += [f"{name} is {twin} under another name." for name, twin in twins.items()]
    unused = [
        k for k in header if k not in (*sketch.scores, *sketch.names, *sketch.covariates, *twins)
    ]
    return said + ([f"Not used: {listing(unused, 8)}."] if unused else [])


def reading_sections(proposal: Proposal, encoding: str) -> list[Section]:
    command = Command(proposal.job.command_line(encoding=encoding))
    blocks: list[Block] = []
    for reading in proposal.readings:
        blocks.append(Paragraph(reading.doubt, alert=True))
        for taken, job in reading.others:
            blocks += [Paragraph(f"If {taken}:"), Command(job.command_line(encoding=encoding))]
    doubts = [Section("Doubts, and the other readings", blocks)] if blocks else []
    return [Section("If that is right", [Paragraph("This command analyses it:"), command]), *doubts]
