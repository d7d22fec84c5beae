"""A line's sum of squares in terms of others: Searle's rules 7 and 15."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from anovmodl.design.model import Design, Line

Names = tuple[str, ...]


def _subsets(names: Sequence[str]) -> Iterator[Names]:
    """The largest first."""
    for size in range(len(names), -1, -1):
        yield from combinations(names, size)


def _in_order(design: Design, names: Names) -> Names:
    return tuple(sorted(names, key=design.names.index))


def uncorrected_terms(design: Design, line: Line) -> list[tuple[int, Names]]:
    """(a − 1)(c − 1)b multiplied out: each uncorrected sum of squares with its sign."""
    return [
        ((-1) ** (len(line.factors) - len(kept)), _in_order(design, kept + line.within))
        for kept in _subsets(line.factors)
    ]


def crossed_lines(design: Design, line: Line) -> Iterator[Names]:
    """AC(B + 1) multiplied out: the lines of a fully crossed table that add up to a line.

    There are 2 ** len(line.within) of them.
    """
    return (_in_order(design, line.factors + outer) for outer in _subsets(line.within))
