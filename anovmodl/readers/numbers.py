"""Numbers as people write them: with a decimal point or comma, and marks between thousands."""

import re
from collections.abc import Iterable
from decimal import Decimal

from anovmodl.errors import AnovmodlError, pick
from anovmodl.remedies import how

MARKS = {"point": ".", "comma": ","}
_SPACERS = re.compile(r"(?<=\d)[ '’\u00a0\u2009\u202f](?=\d{3}(?!\d))")
_LOOSE = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{other}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+)"
        r"(?:[eE][-+]?\d{1,3})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}


_WIDE = str.maketrans("０１２３４５６７８９．，－＋", "0123456789.,-+")
MERGED = "\u2060"  # in a cell that is merged with the one above it. It cannot be seen
_NO_LABEL = {"", MERGED, ".", "na", "n/a", "nan", "<na>", "null"}
_NO_SCORE = _NO_LABEL | {"-", "--", "–", "—", "?", "*", "n.a.", "none", "missing", "[]"}
_ERROR = re.compile(r"#[^\s#]{2,12}[!?]|#n/?[avd]|err:\d{3}")  # as spreadsheets show them
SECONDS = "h:mm:ss"
_TIME = re.compile(r"(-?)(\d{1,9}):([0-5]\d):([0-5]\d)(?:[.,](\d{1,30}))?", re.ASCII)
_UNIT = re.compile(
    r"\s*(?P<before>[$€£¥]?)\s*(?P<number>[-+−]?[\d.,]*\d)\s*"
    r"(?P<after>(?![eE][-+]?\d)(?:[%‰°$€£¥]|[^\W\d_])[\w/°%²³ .]{0,11})?\s*"
)


class AmbiguousDecimal(AnovmodlError):
    """The wizard asks which mark is meant, where a command stops."""

    def __init__(self, example: str) -> None:
        super().__init__(
            f"The mark in {example} could stand before decimals, or between thousands. "
            f"Say whether the decimal mark is a comma or a point{how(decimal='comma')}."
        )
        self.example = example


def _bare(text: str) -> str:
    text = text if text.isascii() else text.translate(_WIDE)
    return _SPACERS.sub("", text.strip().replace("−", "-").replace("–", "-"))


def is_number(text: str) -> bool:
    text = _bare(text)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values())


def is_missing(cell: str, as_label: bool = False) -> bool:
    """None and ? may be levels, though they are no scores."""
    cell = cell.strip().casefold()
    return cell in (_NO_LABEL if as_label else _NO_SCORE) or bool(_ERROR.fullmatch(cell))


def without_unit(cell: str) -> tuple[str, str]:
    """8.2% as 8.2 and %, 1:02:03 as its seconds, [2.35] as 2.35. Others are as they were."""
    if ":" in cell and (time := _TIME.fullmatch(cell.strip())):
        sign, hours, minutes, seconds, fraction = time.groups("")
        whole = 3600 * int(hours) + 60 * int(minutes) + int(seconds)
        return f"{sign}{whole}{fraction}e-{len(fraction)}", SECONDS  # with no mark to misread
    if cell.strip()[:1] + cell.strip()[-1:] == "[]" and is_number(inner := cell.strip()[1:-1]):
        return inner, ""  # as PsychoPy writes a list of one
    found = _UNIT.fullmatch(cell)
    unit = found and (found["before"] + (found["after"] or "")).strip()
    return (found["number"], unit) if found and unit else (cell, "")


def last_digit(cell: str, mark: str) -> float:
    """The size of a number's last digit, or 1 for what is no number."""
    number = plain_number(cell, mark) or plain_number(cell, ".") or "0"
    return float(10.0 ** max(-300, min(300, int(Decimal(number).as_tuple().exponent))))


def decimal_mark(
    texts: Iterable[str], given: str | None, trusted: str = ".", alike: bool = False
) -> str:
    """The mark that most of the numbers prove. Where none does, one in `trusted` is believed.

    Numbers that are `alike` measure the same thing, so 987 beside 1.234 casts doubt on any mark.
    """
    if given is not None:
        return MARKS[pick(given, MARKS, "decimal mark")]
    votes = {".": 0, ",": 0}
    doubtful: dict[str, str] = {}
    for text in map(_bare, texts):
        if _EITHER.fullmatch(text):
            doubtful.setdefault(text[-4], text)
        elif alike and len(text) == 3 and text.isdecimal():
            trusted = ""
        elif _LOOSE.fullmatch(text):
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                votes[fits[0]] += 1
    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    for mark, example in doubtful.items():
        if mark not in trusted or len(doubtful) > 1:
            raise AmbiguousDecimal(example)
    return next(iter(doubtful), ".")


def plain_number(text: str, mark: str) -> str | None:
    """The number as Python reads it, with all its digits, or None if it is not one."""
    text = _bare(text)
    if not _NUMBER[mark].fullmatch(text):
        return None
    return text.replace(",", "") if mark == "." else text.replace(".", "").replace(",", ".")
