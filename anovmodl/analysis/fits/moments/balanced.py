"""Balanced scores: sums of squares by averaging, and means by splitting them into lines."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations

import numpy as np

from anovmodl.analysis.findings import Findings, Square
from anovmodl.analysis.inference.estimates import Estimates
from anovmodl.analysis.scores import Codes, Floats, Sample, rounded_square
from anovmodl.design.model import Design
from anovmodl.engine.sizes import line_df


def score_array(design: Design, values: Floats, cells: Codes, order: Sequence[str]) -> Floats:
    """With an axis for each factor. `order` is that of the rows' cells, and then of the values."""
    names = [*order, *(name for name in design.names if name not in order)]
    sizes = [design.factor(name).levels or 0 for name in names]
    array = values[np.argsort(cells, kind="stable")].reshape(sizes)
    return array.transpose([names.index(name) for name in design.names])


def balanced_squares(design: Design, array: Floats, floor: float) -> dict[str, Square]:
    """Average over the factors that a line lacks, and centre along its own."""
    centred = array - array.mean()
    cells = centred.mean(axis=-1, keepdims=True) if design.replicated else centred
    squares = {}
    for line in design.all_lines:
        absent = tuple(at for at, name in enumerate(design.names) if name not in line.members)
        effects = cells.mean(axis=absent, keepdims=True) if absent else centred
        for name in line.factors:
            effects = effects - effects.mean(axis=design.names.index(name), keepdims=True)
        ss = np.square(effects).sum() * array.size / effects.size
        squares[line.name] = rounded_square(ss, int(line_df(design, line).number), floor)
    return squares


def means_by_lines(findings: Findings, sample: Sample, names: Sequence[str]) -> Estimates:
    """Each line's part of the means varies as that line's denominator says; so does the grand mean.

    Every group has the same weight. A line that is pooled is taken to be zero, and has no part.
    """
    derivation, cells = findings.derivation, sample.cell_means
    axes = [list(sample.levels).index(name) for name in names]
    sizes = [cells.shape[axis] for axis in axes]

    def margin(array: Floats) -> Floats:
        moved = np.moveaxis(array, axes, range(len(axes)))
        return np.asarray(moved.reshape(int(np.prod(sizes)), -1).mean(axis=1))

    values = margin(cells)
    inverse = np.repeat(1 / sample.sizes, sample.matrix.shape[1]).reshape(cells.shape)
    spread = margin(inverse) * len(values) / cells.size
    kept = np.zeros((len(values), len(values)))
    parts: dict[str, Floats] = {}
    for own in (c for count in range(len(names) + 1) for c in combinations(names, count)):
        line = derivation.design.line_of(own).name
        if own and line not in derivation.lines:
            continue
        projection = reduce(
            np.kron,
            (
                np.eye(size) - 1 / size if name in own else np.full((size, size), 1 / size)
                for name, size in zip(names, sizes, strict=True)
            ),
        )
        kept += projection
        for name, weight in (derivation.weights[line] if own else derivation.mean_weights).items():
            parts[name] = parts.get(name, 0) + float(weight) * projection * spread
    inestimable = np.zeros((len(values), 0))
    return Estimates.of_squares(kept @ values, parts, findings.squares, kept * spread, inestimable)
