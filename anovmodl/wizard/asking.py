"""The questions that several parts of the wizard share."""

from collections.abc import Callable, Collection, Sequence

from anovmodl.api.job import Job
from anovmodl.design.model import ERROR, Design, Factor
from anovmodl.engine.derivation import Derivation
from anovmodl.errors import AnovmodlError, pick, pick_all
from anovmodl.report.document import Block, Section, Table
from anovmodl.text import listing
from anovmodl.wizard.questions import Question, choice, count
from anovmodl.wizard.talk import Talk
from anovmodl.wizard.wording import wording_for

NONE = "none"

_SUBJECTS_HELP = (
    "Subjects are random when they stand for a larger population that your conclusions are "
    "about, as in almost every study. They are fixed only if these very ones are all that matter."
)
_FACTOR_HELP = (
    "Fixed: you chose these levels, and your conclusions are about them alone (doses, teaching "
    "methods). Random: they are a sample, and your conclusions are about all that you might have "
    "drawn (raters, words, clinics, litters). Would a replication use the same levels? Then fixed."
)
_METHOD_HELP = (
    "Both combine mean squares where no single one fits, and both are approximate. Satterthwaite's "
    "form adds and subtracts them in the denominator, as SPSS, SAS and Minitab do, and can come "
    "out negative. Cochran's only adds, on both sides, and always gives an F."
)

Option = tuple[str, str, str]  # key, word, description


def ask_option(talk: Talk, title: str, options: Sequence[Option], help: str) -> str:
    """One of a short list, by its key. The value is its word."""
    menu = Section(title, [Table(["", ""], [[key, text] for key, _, text in options])])
    keys = {key: word for key, word, _ in options}
    return talk.ask(choice(f"Which? ({'/'.join(keys)})", keys, help, menu))


def in_two_columns(options: Sequence[Option], width: int) -> Block:
    rows = [[key, text] for key, _, text in options]
    if width < 78:
        return Table(["", ""], rows)
    half = (len(rows) + 1) // 2
    pairs = zip(rows[:half], [*rows[half:], ["", ""]], strict=False)
    return Table([""] * 4, [left + right for left, right in pairs], keys=4)


def ask_kinds(talk: Talk, job: Job, design: Design, given: Collection[str] = ()) -> Job:
    """R or F for the subjects, then for each other factor, but for those `given`.

    `design` is the job's with its factors as they are when no option names them.
    """
    words = wording_for(talk.notation)
    factors = sorted(design.named_factors, key=lambda factor: not factor.subjects)
    treatments = [factor for factor in factors if not factor.subjects]
    changed: dict[str, list[str]] = {"random": [], "fixed": []}
    for factor in factors:
        if factor.name in given:
            continue
        if factor.subjects:
            prompt, help = words.subjects, _SUBJECTS_HELP
        else:
            prompt = words.first_factor if factor is treatments[0] else words.factor
            help = _FACTOR_HELP
        kind = talk.ask(choice(prompt.format(factor.name), {"R": "random", "F": "fixed"}, help))
        if kind != factor.kind:
            changed[kind].append(factor.name)
    return job.having(**changed, population=None)


def ask_method(talk: Talk, job: Job, derivation: Derivation) -> Job:
    if not derivation.needs_quasi:
        return job.having(quasi=None)
    keys = {"S": "satterthwaite", "C": "cochran"}
    return job.having(quasi=talk.ask(choice(wording_for(talk.notation).method, keys, _METHOD_HELP)))


def ask_count_of(talk: Talk, factor: Factor) -> int:
    if factor.name == ERROR:
        return talk.ask(count("How many scores in each cell?", "The replicates of each cell."))
    each = f" in each {' × '.join(factor.within)} group" if factor.within else ""
    what = "subjects" if factor.subjects else f"levels of {factor.name}"
    help = f"The number of {what} in the study{each}{', not in all' * bool(each)}."
    return talk.ask(count(f"How many {what}{each}?", help))


def ask_levels(talk: Talk, job: Job, factors: Sequence[Factor]) -> Job:
    levels = {factor.name: ask_count_of(talk, factor) for factor in factors}
    return with_levels(job, levels)


def with_levels(job: Job, levels: dict[str, int]) -> Job:
    named = {name: number for name, number in levels.items() if name != ERROR}
    replicates = levels.get(ERROR, job.options.get("replicates"))
    return job.having(levels={**job.options.get("levels", {}), **named}, replicates=replicates)


def ask_name(talk: Talk, prompt: str, known: Sequence[str], noun: str, help: str) -> str:
    takes = listing(known, last="or")
    return talk.ask(Question(f"{prompt} ({takes})", help, takes, lambda t: pick(t, known, noun)))


def ask_names(talk: Talk, prompt: str, known: Sequence[str], noun: str, help: str) -> list[str]:
    def parse(text: str) -> list[str]:
        if text.casefold() == NONE and text not in known:
            return []
        if not (names := pick_all(text, known, noun)):
            raise AnovmodlError(f"Give names with commas between them, or {NONE}.")
        return list(dict.fromkeys(names))

    takes = f"any of {listing(known)} with commas between them, or {NONE}"
    return talk.ask(Question(prompt, f"{help} Give {takes}.", takes, parse))


def ask_line(
    talk: Talk, prompt: str, names: Sequence[str], find: Callable[[str], str], help: str
) -> str:
    talk.say(f"\nThe lines are {listing(names, 16)}.")
    return talk.ask(Question(prompt, help, f"a line such as {names[-1]}", find))
