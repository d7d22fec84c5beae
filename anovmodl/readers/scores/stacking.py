"""Several files, such as one for each participant, one under another."""

import glob
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from anovmodl.analysis.ledger import Places
from anovmodl.errors import AnovmodlError
from anovmodl.files import StrPath, names_several, to_path
from anovmodl.progress import progress_bar
from anovmodl.readers.scores.cells import Cells
from anovmodl.readers.scores.sheet import NoRows, Sheet, check_rows, check_width
from anovmodl.text import Caution, counted, listing

FILE = "File"
# In a folder, the commonest of these endings is read.
_ENDINGS = (
    ".csv",
    ".tsv",
    ".xlsx",
    ".xls",
    ".ods",
    ".sav",
    ".dta",
    ".xpt",
    ".sas7bdat",
    ".txt",
    ".dat",
)


def stacked(sources: Sequence[object], read: Callable[[StrPath], Sheet]) -> Sheet:
    notes: list[str] = []
    paths = [path for source in sources for path in _files(source, notes)]
    if not paths:
        raise AnovmodlError("The list of files is empty. Name one or more.")
    if twice := [k for k, count in Counter(map(os.path.realpath, paths)).items() if count > 1]:
        raise AnovmodlError(f"{Path(twice[0]).name} is named twice. Give each file once.")
    short = len({path.name for path in paths}) == len(paths)
    sheets, empty, rows = dict[str, Sheet](), [], 0
    with progress_bar(f"Reading {counted(len(paths), 'file')}") as progress:
        for at, path in enumerate(paths, 1):
            name = path.name if short else str(path)
            try:
                if path.is_file() and path.stat().st_size < 4:
                    raise NoRows(name)
                sheets[name] = read(path)
                check_rows("The set of files", rows := rows + len(sheets[name].places))
            except NoRows:
                empty.append(name)
            progress(at / len(paths))
    if not sheets:
        raise AnovmodlError(f"There are no rows in {listing(empty)}. Check the files.")
    notes += [Caution(f"Left out, as having no rows: {listing(empty)}.")] if empty else []
    usual = Counter(frozenset(sheet.header) for sheet in sheets.values()).most_common(1)[0][0]
    return _joined(sheets, usual).noting(*notes, *_notes(sheets, usual))


def _files(source: object, notes: list[str]) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        raise AnovmodlError(f"A list must hold the names of files, not a {type(source).__name__}.")
    path = to_path(source)
    if not names_several(path):
        return [path]
    pattern = os.path.join(glob.escape(str(path)), "*") if path.is_dir() else str(path)
    found = [k for k in map(Path, glob.glob(pattern)) if k.is_file() and k.name[:2] != "~$"]
    if path.is_dir():
        endings = Counter(k.suffix.lower() for k in found)
        ending = max(_ENDINGS, key=endings.__getitem__)
        if others := [k.name for k in found if ending != k.suffix.lower() in _ENDINGS]:
            notes.append(
                Caution(f"Only {ending} files were read, and not {listing(sorted(others), 4)}.")
            )
        found = [k for k in found if k.suffix.lower() == ending]
    if not found:
        raise AnovmodlError(f"There are no files of scores in '{source}'. Check its name.")
    return sorted(found, key=lambda k: re.sub(r"\d+", lambda n: n[0].zfill(20), str(k)))


def _joined(sheets: dict[str, Sheet], usual: frozenset[str]) -> Sheet:
    """Columns are matched by name. One that some file lacks is refused only if it is used."""
    first = next(sheet for sheet in sheets.values() if frozenset(sheet.header) == usual)
    for name, sheet in sheets.items():
        if any(
            getattr(sheet, k) != getattr(first, k) for k in ("typed", "decimals", "value_labels")
        ):
            raise AnovmodlError(
                f"{name} is not saved as {first.name} is: its kind, its separator or its labels "
                "differ. Save all the files in one way, or leave it out."
            )
    header = list(first.header)
    header += dict.fromkeys(k for s in sheets.values() for k in s.header if k not in usual)
    check_width(len(header))
    own = {name: dict(zip(s.header, s.columns, strict=True)) for name, s in sheets.items()}
    blanks = {name: Cells.of([""] * len(sheet.places)) for name, sheet in sheets.items()}
    columns = [Cells.joined([own[name].get(k, blanks[name]) for name in sheets]) for k in header]
    doubled = {k for s in sheets.values() for k, count in Counter(s.header).items() if count > 1}
    again = [k for k in doubled if header.count(k) == 1]  # so that using one is refused
    starts = [0, *accumulate(int(sheet.places[-1]) + 1 for sheet in sheets.values())][:-1]
    parts = list(zip(starts, sheets.values(), strict=True))
    files = Cells.of(sheets)[np.repeat(np.arange(len(sheets)), list(map(len, blanks.values())))]
    names = [f"{k} (own)" if k.casefold() == FILE.casefold() else k for k in (*header, *again)]
    hidden = (start + s.suspects.get("hidden-rows", s.places[:0]) for start, s in parts)
    return replace(
        first,
        name="The set of files",
        header=[FILE, *names],
        columns=[files, *columns, *(columns[header.index(k)] for k in again)],
        places=np.concatenate([start + sheet.places for start, sheet in parts]),
        naming=Places(first.naming.word, list(sheets), starts),
        headings=[(FILE,), *(first.heading(k) if k in usual else (k,) for k in (*header, *again))],
        na_declared=all(sheet.na_declared for sheet in sheets.values()),
        hidden=[k for sheet in sheets.values() for k in sheet.hidden],
        lacking={k: [name for name in sheets if k not in own[name]] for k in header},
        notes=[f"{counted(len(sheets), 'file')} read, with the name of each in the column {FILE}."],
        suspects={"hidden-rows": np.concatenate(list(hidden))},
        oddities=[oddity for sheet in sheets.values() for oddity in sheet.oddities],
    )


def _notes(sheets: dict[str, Sheet], usual: frozenset[str]) -> Iterator[str]:
    """On headings that differ; and each of the files' own notes once."""
    odd = {
        name: named
        for name, sheet in sheets.items()
        if (named := {k for k in usual ^ set(sheet.header) if not k.startswith("column ")})
    }
    if odd:
        columns = listing(sorted(set().union(*odd.values())), 4)
        yield Caution(f"The headings of {listing(odd, 6)} differ from the others', in {columns}.")
    files: dict[str, list[str]] = {}
    for name, sheet in sheets.items():
        for note in sheet.notes:
            files.setdefault(type(note)(note.replace(sheet.name, "The file")), []).append(name)
    yield from (type(note)(f"{listing(names, 3)}: {note}") for note, names in files.items())
