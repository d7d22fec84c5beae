"""Changing what is assumed of the design in hand."""

from collections.abc import Callable
from functools import partial

from anovmodl.api.job import Job
from anovmodl.design.formula import find_line
from anovmodl.design.model import Design, check_names
from anovmodl.design.options import rename
from anovmodl.text import listing, split_list, tidy
from anovmodl.wizard.asking import (
    NONE,
    Option,
    ask_count_of,
    ask_levels,
    ask_name,
    ask_option,
    with_levels,
)
from anovmodl.wizard.questions import Question, count
from anovmodl.wizard.talk import Talk

_HELP = (
    "In the restricted model (most textbooks) an interaction with a fixed factor sums to zero "
    "over it; in the unrestricted one (SPSS, SAS, Minitab) it does not. Pooling assumes that a "
    "line has no effect, and adds it to the line that it then equals."
)


def ask_assumptions(talk: Talk, job: Job, design: Design) -> Job:
    other = "restricted" if design.unrestricted else "unrestricted"
    options: list[Option] = [
        ("M", "model", f"Switch to the {other} model"),
        ("P", "pool", "Pool lines that you take to have no effect"),
        ("F", "finite", "Say that a factor is drawn from a finite population"),
    ]
    if job.command == "derive":
        options += [("N", "names", "Name the factors"), ("L", "levels", "Give numbers of levels")]
    changes: dict[str, Callable[[], Job]] = {
        "model": lambda: job.having(unrestricted=not design.unrestricted),
        "pool": partial(_pool, talk, job, design),
        "finite": partial(_finite, talk, job, design),
        "names": partial(_names, talk, job, design),
        "levels": partial(ask_levels, talk, job, design.factors),
    }
    return changes[ask_option(talk, "Options", options, _HELP)]()


def _pool(talk: Talk, job: Job, design: Design) -> Job:
    def parse(text: str) -> list[str]:
        if text.casefold() == NONE:
            return []
        return [find_line(design, item).name for item in split_list(text)]

    talk.say(f"\nThe lines are {listing((line.name for line in design.lines), 16)}.")
    takes = f"lines with commas between them, or {NONE}"
    help = f"Give {takes}. These take the place of any that you gave before."
    return job.having(pool=talk.ask(Question(f"Pool which? ({takes})", help, takes, parse)))


def _finite(talk: Talk, job: Job, design: Design) -> Job:
    help = "Between fixed and random: you studied, say, 4 of a region's 12 clinics."
    names = [factor.name for factor in design.named_factors]
    factor = design.factor(ask_name(talk, "Which factor?", names, "factor", help))
    levels = factor.levels or ask_count_of(talk, factor)
    size = talk.ask(count(f"Those {levels} were drawn from how many?", help, levels))
    job = job if factor.levels else with_levels(job, {factor.name: levels})
    return job.having(
        population={**job.options.get("population", {}), factor.name: size},
        fixed=[name for name in job.options.get("fixed", ()) if name != factor.name],
    )


def _names(talk: Talk, job: Job, design: Design) -> Job:
    new: dict[str, str] = {}

    def parse(text: str) -> str:
        check_names([*new.values(), tidy(text)])
        return tidy(text)

    for factor in design.named_factors:
        what = f"the subjects ({factor.name})" if factor.subjects else f"factor {factor.name}"
        help = "The name will stand in the model and the tests."
        new[factor.name] = talk.ask(Question(f"Name for {what}:", help, "a name", parse))
    original = {name: old for old, name in job.options.get("names", {}).items()}
    pooled = job.options.get("pool", ())
    renamed = dict(zip(design.pool, rename(design, new)[0].pool, strict=True))
    options = job.options
    return job.having(
        names={original.get(old, old): name for old, name in new.items()},
        pool=[renamed[line] for line in pooled],
        subject=new.get(options.get("subject", "")),
        explain=None,
        **{key: [new[name] for name in options.get(key, ())] for key in ("random", "fixed")},
        **{k: {new[n]: v for n, v in options.get(k, {}).items()} for k in ("levels", "population")},
    )
