"""A mixed model at its REML estimates: its variances, and its fixed effects with their df."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from anovmodl.analysis.components import interval
from anovmodl.analysis.fits.likelihood import Likelihood
from anovmodl.analysis.inference.estimates import Means, reduced
from anovmodl.analysis.model.columns import Columns, Labels, outermost
from anovmodl.analysis.model.limits import MAX_SHARED, TooLarge
from anovmodl.analysis.model.spans import Sparse, beside, independent
from anovmodl.analysis.scores import Codes, Floats
from anovmodl.design.model import ERROR, Line
from anovmodl.errors import AnovmodlError
from anovmodl.text import listing

Tick = Callable[[], None]


class NoResidualVariance(AnovmodlError):
    def __init__(self) -> None:
        super().__init__(
            "The terms account for every score exactly, so there is no residual variation for a "
            "mixed model. Check the column of scores and for repeated rows, or leave out a term."
        )


def fixed_columns(columns: Columns, lines: Sequence[Line]) -> Sparse:
    """The cells of the outermost lines, then the grand mean, then the covariates."""
    slopes = (x[:, None] for x in columns.slopes.values())
    return columns.joined(outermost(lines), [columns.of(()), *slopes])


def _spanning(gram: Floats, scale: Floats) -> tuple[Codes, Floats]:
    return independent(gram, np.sqrt(scale) + 1e-150)


def _products(columns: Sparse) -> Floats:
    if columns.shape[1] > MAX_SHARED:
        raise TooLarge
    return np.asarray((columns.T @ columns).toarray())


def beyond(columns: Sparse, others: Sparse) -> tuple[Sparse, Sparse, Floats]:
    """The columns that add something to some others, those that span the others, and the
    coefficients of the first on the second."""
    gram, count = _products(beside([others, columns], others.shape[0])), others.shape[1]
    base, inverse = _spanning(gram[:count, :count], gram.diagonal()[:count])
    overlap = gram[base, count:]
    left = gram[count:, count:] - overlap.T @ inverse @ overlap
    kept, _ = _spanning(left, gram.diagonal()[count:])
    return columns[:, kept], others[:, base], inverse @ overlap[:, kept]


class MixedModel:
    """`effects` has a value for each of the fixed columns that are `kept`, and then for `more`."""

    def __init__(
        self,
        columns: Columns,
        fixed: Sequence[Line],
        random: Sequence[Line],
        tick: Tick,
        more: Sequence[Sparse] = (),
    ) -> None:
        self.columns, self.fixed, self.random, self.tick = columns, fixed, random, tick
        whole = fixed_columns(columns, fixed)
        gram = _products(whole)
        self.kept, inverse = _spanning(gram, gram.diagonal())
        self._aliases = inverse @ gram[self.kept]
        self.x = beside([whole[:, self.kept], *more], len(columns.y))
        # Least squares first, so that large fixed effects cost the variances no digits.
        rough = inverse @ (whole[:, self.kept].T @ columns.y)
        self._y = columns.y - whole[:, self.kept] @ rough
        if float(self._y @ self._y) + columns.within <= columns.rounding:
            raise NoResidualVariance
        likelihood = Likelihood(columns, random, self.x, self._y)
        self.point = point = likelihood.maximum(None, 1e-13, tick)
        self.names = [*(line.name for line in random), ERROR]
        error = point.rss / point.df
        self.variances = np.append(point.ratios, 1) * error
        squares = _with_error(likelihood.squares(point), point.ratios, point.traces, point.df)
        products = _with_error(point.products, point.ratios, point.pulls, point.rss)
        self._expected = squares / (2 * error**2)
        self._check_apart()
        live = np.ix_(self.variances > 0, self.variances > 0)
        spread = np.zeros_like(squares)
        spread[live] = _inverse((products / error**3 - self._expected)[live])
        values = point.fixed + np.pad(rough, (0, len(point.fixed) - len(rough)))
        parts = dict(zip(self.names, point.parts(), strict=True))
        plain = _inverse(_products(self.x))
        self.effects = Means(
            values, parts, self.variances, spread, plain, np.zeros((len(values), 0))
        )

    def _check_apart(self) -> None:
        scale = np.sqrt(np.abs(self._expected.diagonal())) + 1e-150
        roots, vectors = np.linalg.eigh(self._expected / np.outer(scale, scale))
        if roots[0] < 1e-6:
            names = [
                k for k, weight in zip(self.names, vectors[:, 0], strict=True) if abs(weight) > 0.05
            ]
            raise inseparable(names)

    def limits(self) -> list[tuple[float, float]]:
        """The information splits the variances into independent strata, each like a mean square
        with its df. For balanced scores those are the mean squares, and the limits theirs."""
        cells = [self.columns.layout.cells(line.members).count for line in self.random]
        # From coarse to fine, so that no name or order of terms changes a limit.
        order = np.lexsort((-self.variances, [*cells, np.inf]))
        root = np.linalg.cholesky(self._expected[np.ix_(order, order)]).T
        strata = root / root.diagonal()[:, None]
        sizes = strata @ self.variances[order]
        dfs = np.maximum(2 * (sizes * root.diagonal()) ** 2, 0.5).tolist()
        found = []
        for terms in (np.linalg.inv(strata) * sizes)[np.argsort(order)]:
            kept = np.flatnonzero(np.abs(terms) > 1e-5 * np.abs(terms).max())
            found.append(interval([(float(terms[at]), dfs[at]) for at in kept]))
        return [(max(low, 0.0), high) for _, low, high in found]

    def likelihood_ratio(self, line: Line) -> float:
        """Twice the log-likelihood that is lost without a random line."""
        at = self.random.index(line)
        if not self.point.ratios[at]:
            return 0.0
        rest = Likelihood(self.columns, [k for k in self.random if k != line], self.x, self._y)
        start = np.delete(self.point.ratios, at) + 0.1 / rest.sizes
        return max(rest.maximum(start, 1e-7, self.tick).deviance - self.point.deviance, 0.0)

    def mean_rows(self, labels: Labels) -> tuple[Floats, Floats]:
        """Each mean's weights on the effects; and how far they are from giving it."""
        rows, lost = self.columns.averages(labels, outermost(self.fixed))
        rest = np.zeros((len(rows), 1 + len(self.columns.slopes)))
        rest[:, 0] = 1
        rows = np.hstack([rows, rest])
        return rows[:, self.kept], np.hstack([lost, rows[:, self.kept] @ self._aliases - rows])

    def slope_row(self, name: str) -> Floats:
        row = np.zeros(self._aliases.shape[1])
        row[list(self.columns.slopes).index(name) - len(self.columns.slopes)] = 1
        return row[self.kept] / self.columns.scales[name]

    def means(self, names: Sequence[str]) -> Means:
        rows, bias = self.mean_rows(self.columns.grid(names))
        means = self.effects.combined(rows)
        return replace(means, values=means.values + self.columns.mean, inestimable=reduced(bias))

    def type_3(self, line: Line) -> Floats:
        """Like `type_2`, the hypothesis as weights on the effects, orthonormal among cell means."""
        rows, _ = self.mean_rows(self.columns.labels_of(line))
        contrasts = self.columns.contrasts(line)
        return _orthonormal(contrasts @ rows, (contrasts @ contrasts.T).toarray())

    def type_2(self, line: Line) -> Floats:
        others = fixed_columns(self.columns, [k for k in self.fixed if not k.contains(line)])
        return self.hypothesis(self.columns.of(line.members), others)

    def hypothesis(self, cells: Sparse, others: Sparse) -> Floats:
        """That some cells' columns add nothing to others: R′Xβ = 0, for R the first less their part
        in the second. Its weights on the cells' own means, or slopes, are R′ times the first."""
        own, base, on_base = beyond(cells, others)
        both = beside([own, base], own.shape[0])
        to_r, on_cells = np.hstack([np.eye(own.shape[1]), -on_base.T]), both.T @ cells
        gram = to_r @ (on_cells @ on_cells.T).toarray() @ to_r.T
        return _orthonormal(to_r @ (both.T @ self.x).toarray(), gram)


def _orthonormal(rows: Floats, gram: Floats) -> Floats:
    """Rows with the same span. `gram` has their products where they are to be orthonormal."""
    return np.asarray(np.linalg.solve(np.linalg.cholesky(gram), rows))


def inseparable(names: Sequence[str]) -> AnovmodlError:
    return AnovmodlError(
        f"These scores cannot tell the variances of {listing(names)} apart. Leave out "
        f"{listing((name for name in names if name != ERROR), last='or')}."
    )


def _with_error(matrix: Floats, ratios: Floats, first: Floats, whole: float) -> Floats:
    """A last row and column for the error, which follow from PVP = P."""
    side = first - matrix @ ratios
    corner = whole - first @ ratios - side @ ratios
    return np.block([[matrix, side[:, None]], [side[None, :], np.array([[corner]])]])


def _inverse(matrix: Floats) -> Floats:
    scale = np.outer(*[np.sqrt(np.abs(matrix.diagonal()))] * 2)
    return np.asarray(np.linalg.inv(matrix / scale) / scale)
