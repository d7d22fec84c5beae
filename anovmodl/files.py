"""Reading text in whatever encoding it was saved, and writing a file whole or not at all."""

import codecs
import os
import re
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, TextIO

from anovmodl.errors import AnovmodlError, nearest
from anovmodl.remedies import how
from anovmodl.text import unquote

MEGABYTE = 2**20
StrPath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_IN_TEXT = [chr(code) for code in range(9)]


def to_path(path: StrPath) -> Path:
    return Path(os.path.expanduser(path))


def names_several(path: StrPath) -> bool:
    """A folder does, and so does *.csv, which the shells of Windows pass on as it is."""
    return os.path.isdir(to_path(path)) or ("*" in str(path) and not os.path.exists(to_path(path)))


def dragged_path(text: str) -> str:
    """A terminal types the name of a file that is dropped on it as a shell would want it."""
    if os.name == "nt":
        return unquote(text.removeprefix("& "))
    if not re.search(r"\\\W", text) or os.path.exists(to_path(text)):
        return text
    try:
        words = shlex.split(text)
    except ValueError:
        return text
    return words[0] if len(words) == 1 else text


def read_bytes(path: StrPath, limit: int) -> bytes:
    """A file's content, if it has any and no more than `limit` bytes."""
    file = to_path(path)
    try:
        if file.stat().st_size > limit:
            raise _too_large(str(path), limit)
        with file.open("rb") as stream:
            return read_stream(stream, str(path), limit)
    except FileNotFoundError:
        raise AnovmodlError(f"There is no file '{path}'. {_neighbour(file)}") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(file):  # on Windows, the error says only that permission is denied
            raise AnovmodlError(f"'{path}' is a folder. Name a file inside it.") from None
        raise AnovmodlError(
            f"'{path}' cannot be read ({_cause(error)}). Check its name and its permissions."
        ) from None


def is_terminal(stream: TextIO | None) -> bool:
    """On Windows, `isatty` holds for NUL too, where nobody types or reads."""
    if stream is None or not stream.isatty():
        return False
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        with suppress(OSError):  # an editor's window has no handle, and is taken at its word
            handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(stream.fileno())), ctypes.c_ulong()
            return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return True


def read_input(path: StrPath, limit: int) -> bytes:
    """As `read_bytes`, but - is standard input."""
    if path != "-":
        return read_bytes(path, limit)
    if sys.stdin is None:
        raise AnovmodlError("Standard input is closed. Name a file.")
    if is_terminal(sys.stdin):
        end = "Ctrl-Z and Enter" if os.name == "nt" else "Ctrl-D"
        print(f"Paste it now, then press Enter and {end}.", file=sys.stderr)
    return read_stream(sys.stdin.buffer, "Standard input", limit)


def read_stream(stream: BinaryIO, name: str, limit: int) -> bytes:
    data = stream.read(limit + 1)
    if len(data) > limit:
        raise _too_large(name, limit)
    if not data or data.isspace():
        raise AnovmodlError(f"{name} is empty. Check that it is the right one, and was saved.")
    return data


def _too_large(name: str, limit: int) -> AnovmodlError:
    return AnovmodlError(
        f"{name} is larger than the limit of {limit // MEGABYTE} MB. "
        "Check that it is the right file, and leave out what the analysis does not use."
    )


def _neighbour(file: Path) -> str:
    try:
        close = nearest(file.name, os.listdir(file.parent)[:5000], 0.75)
    except OSError:
        close = None
    return f"Did you mean {file.with_name(close)}?" if close else "Check its name and folder."


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if its encoding had to be assumed."""
    notes = []
    marked = encoding or _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except LookupError:
        raise AnovmodlError(f"'{encoding}' is not an encoding. Try utf-8 or cp1252.") from None
    except UnicodeError:
        if marked:
            raise AnovmodlError(f"{name} is not text in {marked}. Save it as UTF-8.") from None
        text = data.decode("cp1252", "backslashreplace")
        notes.append(
            f"{name} is not in UTF-8, and was read as Western European (cp1252). "
            "If names look wrong, save it as UTF-8; the numbers are not affected."
        )
    if any(character in text for character in _NOT_IN_TEXT):
        raise AnovmodlError(f"{name} is not a text file. Save or export it as text (UTF-8).")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), notes


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: in mostly Latin text, every other byte is zero.
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0) * 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0) * 4:
        return "utf-16-be"
    return None


def check_writable(path: StrPath, overwrite: bool) -> Path:
    file = to_path(path)
    if os.path.isdir(file):
        raise AnovmodlError(f"'{path}' is a folder. Give the name of a file to write.")
    if not os.path.isdir(file.parent):
        raise AnovmodlError(f"There is no folder '{file.parent}'. Make it, or choose another.")
    if os.path.isfile(file) and not overwrite:
        raise AnovmodlError(
            f"'{path}' exists. Choose another name, or replace it{how(overwrite=True)}."
        )
    return file


def write_file(path: StrPath, data: bytes, overwrite: bool = False) -> None:
    """Write beside the target and then rename, so that a failure leaves no half of a file."""
    file = check_writable(path, overwrite)
    try:
        if file.exists() and not file.is_file():  # a device or a pipe, not to be replaced
            file.write_bytes(data)
            return
        file = file.resolve()
        draft = file.with_name(f".anovmodl-{os.getpid()}.part")
        try:
            draft.write_bytes(data)
            if file.exists():
                from shutil import copymode

                copymode(file, draft)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)
    except (OSError, ValueError) as error:
        raise AnovmodlError(
            f"'{path}' cannot be written ({_cause(error)}). "
            "Close it if another program has it open, or choose another place."
        ) from None
