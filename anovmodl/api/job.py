"""A job is a command with its options. It can be run, and written as the shell would have it."""

import os
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import anovmodl
from anovmodl.api.result import Result
from anovmodl.report.characters import can_encode
from anovmodl.text import UNPRINTABLE, list_item

# Options whose items may hold commas, and so are given one to a flag.
REPEATED = ("pool", "explain", "contrast", "variance", "ms")


@dataclass(frozen=True)
class Job:
    """The command is a function of the API, and each option is its keyword and a flag.

    `target` is the design or file as typed. `content`, if any, is what has been read from it.
    """

    command: str
    target: str | None
    options: Mapping[str, Any] = field(default_factory=dict)
    content: object = None

    def run(self) -> Result:
        source = self.target if self.content is None else self.content
        result: Result = getattr(anovmodl, self.command)(source, **self.options)
        return result

    def having(self, **options: object) -> "Job":
        """An option set to None is left out."""
        merged = {**self.options, **options}
        return replace(self, options={key: v for key, v in merged.items() if v is not None})

    def keeping(self, *options: str) -> "Job":
        return replace(self, options={k: v for k, v in self.options.items() if k in options})

    def adding(self, option: str, *items: str) -> "Job":
        return self.having(**{option: list(dict.fromkeys([*self.options.get(option, ()), *items]))})

    def arguments(self) -> list[str]:
        words = [self.command]
        if self.target is not None:
            words.append("./" * (self.target[:1] == "-" != self.target) + self.target)
        for key, value in self.options.items():
            flag = "--" + key.replace("_", "-")
            if isinstance(value, bool):
                words += [flag] if value else ["--restricted"] * (key == "unrestricted")
                continue
            for text in _values(key, value):
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        return words

    def command_line(self, *flags: str, encoding: str = "utf-8") -> str:
        words = ["anovmodl", *self.arguments(), *flags]
        if os.name == "nt":
            return " ".join(map(_windows_word, words))
        return " ".join(_shell_word(word, encoding) for word in words)


def _values(key: str, value: object) -> Iterator[str]:
    if isinstance(value, Mapping):
        named = str if key in REPEATED else list_item
        items = [f"{named(k)}={list_item(str(v))}" for k, v in value.items()]
    elif isinstance(value, list | tuple):
        items = list(value if key in REPEATED else map(list_item, value))
    else:
        items = [str(value)]
    yield from items if key in REPEATED or not items else [",".join(items)]


def _shell_word(word: str, encoding: str) -> str:
    """What a screen cannot show is made by printf, which every POSIX shell has."""

    def showable(character: str) -> bool:
        return not UNPRINTABLE.match(character) and can_encode(character, encoding)

    parts = []
    for shown, run in groupby(word, showable):
        text = "".join(run)
        octal = "".join(f"\\{byte:03o}" for byte in os.fsencode(text))
        parts.append(shlex.quote(text) if shown else f"\"$(printf '{octal}')\"")
    return "".join(parts) or "''"


def _windows_word(word: str) -> str:
    """In double quotes, the one kind that cmd and PowerShell share."""
    bare = word == shlex.quote(word) and "," not in word
    return word if bare else '"' + word.replace('"', '""') + '"'
