"""Pooling: a line's component is taken to be zero, and the line joins the one it then equals."""

from collections.abc import Collection
from dataclasses import dataclass

from anovmodl.design.model import ERROR, Design, Line
from anovmodl.engine.expectations import Row
from anovmodl.errors import AnovmodlError
from anovmodl.text import listing


@dataclass(frozen=True)
class Pooled:
    """The lines that remain, their shares, and the design's lines that each is made of."""

    lines: dict[str, Line]
    rows: dict[str, Row]
    parts: dict[str, tuple[Line, ...]]
    error: str | None


def pool(design: Design, rows: dict[str, Row]) -> Pooled:
    lines = {line.name: line for line in design.lines}
    parts: dict[str, tuple[Line, ...]] = {name: (line,) for name, line in lines.items()}
    error = design.error_line.name if design.error_line else None
    if not design.pool:
        return Pooled(lines, rows, parts, error)
    if error in design.pool:
        raise AnovmodlError(f"{error} is the error, which other lines are pooled into. Leave it.")
    last = design.lines[-1]
    # With one score per cell, the error's variance is in every row, and has no line so far.
    full = rows if error else {name: row | {ERROR: 1} for name, row in rows.items()}
    if not error and last.name in design.pool:
        error = ERROR
        lines[ERROR] = Line(ERROR, (ERROR,), design.names, last.mask, 0)
        parts[ERROR] = ()
        full[ERROR] = {ERROR: 1}
    left = _without(full, design.pool)
    for name in sorted(design.pool, key=list(lines).index):
        host = _host(left, name, design.pool)
        if host is None:
            raise _no_host(design, full, name)
        parts[host] += parts.pop(name)
        del lines[name]
    rows = {name: {c: share for c, share in left[name].items() if c in lines} for name in lines}
    return Pooled(lines, rows, parts, error)


def _without(rows: dict[str, Row], zero: Collection[str]) -> dict[str, Row]:
    gone = set(zero)
    return {name: {c: s for c, s in row.items() if c not in gone} for name, row in rows.items()}


def _host(left: dict[str, Row], name: str, pooled: Collection[str]) -> str | None:
    """A host's row starts with its own component, so only one line can be it."""
    first = next(iter(left[name]), None)
    return first if first not in pooled and first and left.get(first) == left[name] else None


def _no_host(design: Design, rows: dict[str, Row], name: str) -> AnovmodlError:
    """The refusal, with the fewest further lines that would make the pooling possible."""
    last = design.lines[-1]
    error = last.name if design.error_line else ERROR
    rows = {error: {error: 1}, **rows}
    pooled = set(design.pool)
    while True:
        left = _without(rows, pooled)
        stuck = next((n for n in rows if n in pooled and not _host(left, n, pooled)), None)
        if stuck is None:
            break
        row = left[stuck]
        # Each way out drops the components in which the line and a possible host differ.
        ways = {h: {c for c in row | left[h] if row.get(c) != left[h].get(c)} for h in row}
        open_ways = [way for host, way in ways.items() if not way & {host, error}]
        if not open_ways:
            return AnovmodlError(
                f"{name} cannot be pooled: no other line would have its expected mean square. "
                f"Leave it, or make {last.factors[0]} random."
            )
        pooled |= min(open_ways, key=len)
    if not design.error_line and any(left[other] == {ERROR: 1} for other in pooled):
        pooled.add(last.name)
    more = [line.name for line in design.lines if line.name in pooled.difference(design.pool)]
    return AnovmodlError(
        f"{name} cannot be pooled alone: no other line would have its expected mean square. "
        f"Pool {listing(more, 40)} as well, or leave it."
    )
