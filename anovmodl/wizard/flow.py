"""The wizard's two menus: the first, and the one that follows every result."""

from collections.abc import Callable
from functools import partial

from anovmodl.api.job import Job
from anovmodl.api.result import Result, parts_of
from anovmodl.design.catalogue import find_design, menu
from anovmodl.report.contents import Extras, extra_sections
from anovmodl.report.document import Block, Cell, Command, Number, Paragraph, Section, Table
from anovmodl.wizard import derivation
from anovmodl.wizard.asking import Option, ask_line, in_two_columns
from anovmodl.wizard.options import ask_assumptions
from anovmodl.wizard.own_design import ask_own_design
from anovmodl.wizard.questions import Question, choice
from anovmodl.wizard.saving import save
from anovmodl.wizard.talk import Step, Talk
from anovmodl.wizard.wording import wording_for

Outcome = tuple[Job, Result]

_FIRST_HELP = (
    "Count your factors, leaving out subjects. A factor is between subjects if each subject gets "
    "one of its levels, and within subjects if each gets them all. (CRF: all between. RBF: all "
    "within. SPF: some of each.) For anything else, such as teachers within schools, type O, a "
    "formula or the name of a design file."
)
_NEXT_HELP = (
    "E derives one line's test step by step. H shows Searle's rules for sums of squares. O has the "
    "unrestricted model of SPSS, pooling, finite populations, names and levels. W writes the "
    "report as text, Markdown, LaTeX, CSV or JSON, or saves the design."
)
_STARTS = {"o": "own", "q": "quit"}


def first_menu(talk: Talk) -> Step | None:
    words = wording_for(talk.notation)
    entries = menu()
    rows: list[list[Cell]] = [
        [Number(f"{e.number}.", e.number), e.design.name, words.describe(e)] for e in entries
    ]

    def parse(text: str) -> str | Job:
        if word := _STARTS.get(text.casefold()) or (text.casefold() in _STARTS.values() and text):
            return word.casefold()
        design = find_design(text, one_word_formula=False)
        return Job("derive", design.name if any(design is e.design for e in entries) else text)

    others = Paragraph("O  your own design      Q  quit", bullet="   ")
    answer = talk.ask(
        Question(
            words.design,
            _FIRST_HELP,
            f"a number from 1 to {len(entries)}, a name such as RBF-JK, or one of "
            + ", ".join(_STARTS).upper(),
            parse,
            entry="path",
            menu=Section("anovmodl: the right F test, and why", [Table([""] * 3, rows, 2), others]),
        )
    )
    if answer == "quit":
        return None
    job = answer if isinstance(answer, Job) else ask_own_design(talk)
    return partial(_next_menu, *derivation.introduce(talk, job))


def _next_menu(job: Job, result: Result, talk: Talk) -> Step | None:
    talk.result = result
    actions: dict[Option, Callable[[Talk, Job, Result], Outcome]] = {
        ("A", "answers", "Change the answers"): _change_answers,
        ("E", "explain", "Explain a line's test"): _explain,
        ("H", "henderson", "Sums of squares, by Searle's rules"): _sums_of_squares,
        ("O", "options", "Options: model, pooling, names, …"): _change_options,
        ("W", "write", "Write to a file"): _save,
    }
    options = [*actions, ("D", "design", "Another design"), ("Q", "quit", "Quit")]
    screen = talk.dialogue.screen
    blocks: list[Block] = [
        Paragraph("This command repeats the result:"),
        Command(job.command_line(*talk.flags, encoding=screen.encoding)),
        in_two_columns(options, screen.layout.width),
    ]
    keys = {key: word for key, word, _ in options}
    menu = Section("What next", blocks)
    word = talk.ask(choice("What next? Press a key (? explains):", keys, _NEXT_HELP, menu, True))
    if word in ("quit", "design"):
        return first_menu if word == "design" else None
    action = next(action for option, action in actions.items() if option[1] == word)
    return partial(_next_menu, *action(talk, job, result))


def _change_answers(talk: Talk, job: Job, result: Result) -> Outcome:
    return derivation.answer(talk, job)


def _change_options(talk: Talk, job: Job, result: Result) -> Outcome:
    return derivation.present(talk, ask_assumptions(talk, job, result.design).having(explain=None))


def _save(talk: Talk, job: Job, result: Result) -> Outcome:
    save(talk, result)
    return job, result


def _show_extras(talk: Talk, job: Job, extras: Extras) -> Outcome:
    result = job.run()
    talk.show(*extra_sections(parts_of(result)[0], extras, talk.notation(result.design)))
    return job, result


def _explain(talk: Talk, job: Job, result: Result) -> Outcome:
    found = parts_of(result)[0].derivation
    help = "Name a line by its factors, in any order, with * between them."
    line = ask_line(talk, "Explain which?", list(found.lines), found.find, help)
    return _show_extras(talk, job.adding("explain", line), Extras(explain=(line,)))


def _sums_of_squares(talk: Talk, job: Job, result: Result) -> Outcome:
    return _show_extras(talk, job.having(sums_of_squares=True), Extras(sums_of_squares=True))
