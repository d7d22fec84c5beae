"""Writing the result, or its design, to a file."""

import os
from collections.abc import Collection

from anovmodl.api.designs import save_design
from anovmodl.api.job import as_flags
from anovmodl.api.result import Result, format_notes, in_voice, make_result, parts_of, write_plot
from anovmodl.design.catalogue import is_design_file
from anovmodl.errors import AnovmodlError
from anovmodl.files import check_writable, to_path
from anovmodl.report.contents import Extras
from anovmodl.report.formats.endings import ENDINGS, format_of
from anovmodl.report.plots.picture import PICTURES
from anovmodl.text import listing
from anovmodl.wizard.dialogue.questions import Question, yes_or_no
from anovmodl.wizard.dialogue.talk import Talk


def ask_file(talk: Talk, endings: Collection[str]) -> str | None:
    """A file to write, or None if it exists and is to be kept."""
    takes = f"a name that ends in {listing(endings, last='or')}"

    def parse(text: str) -> str:
        if to_path(text).suffix.lower() not in endings:
            raise AnovmodlError(f"The ending says what to save. Give {takes}.")
        check_writable(text, overwrite=True)
        return text

    help = f"Give {takes}. Tab completes folders."
    path = talk.ask(Question("File to write:", help, takes, parse, entry="path"))
    replace = yes_or_no(f"{path} exists. Replace it? (Y/N)", "What is in it now would be lost.")
    if os.path.isfile(to_path(path)) and talk.ask(replace) == "no":
        talk.say("Nothing was saved.")
        return None
    return path


def save(talk: Talk, result: Result) -> None:
    talk.say(
        "\nThe file's ending says what is saved: the report as .docx (Word), .html, .txt, .md, "
        ".tex, .csv or .json; a script for R (.R), SAS (.sas) or SPSS (.sps); the design as "
        ".toml; or its diagram as .png, .svg or .pdf."
    )
    path = ask_file(talk, [*ENDINGS.values(), ".toml", *PICTURES])
    if path is None:
        return
    notes = []
    if parts_of(result)[0].stated and is_design_file(path):
        raise AnovmodlError("A design file cannot hold a model's formula. Keep the command.")
    if is_design_file(path):
        save_design(result.design, path, overwrite=True)
    elif to_path(path).suffix.lower() in PICTURES:
        notes = write_plot(make_result(parts_of(result)[0], Extras(diagram=True)), path, True)
    else:
        # A file outlives the menus, so it names flags as the command that repeats it would.
        in_voice(result, as_flags).save(path, notation=talk.notation.name, overwrite=True)
        notes = format_notes(result, format_of(path))
    talk.say(" ".join([f"Saved {path}.", *notes]))
