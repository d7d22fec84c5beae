"""What is said of a singular fit: what is at its bound, and what simpler model would serve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from anovmodl.analysis.fits.mixed.fitted import Fitted
from anovmodl.analysis.model.formula import in_order
from anovmodl.analysis.model.random import Component
from anovmodl.analysis.model.spelling import formula_of
from anovmodl.analysis.model.terms import Model
from anovmodl.analysis.scores import Floats
from anovmodl.remedies import how
from anovmodl.text import listing

_MORE_DF = "may have more df than the design would give them"


def bound_notes(fitted: Fitted) -> Iterator[str]:
    model, zero = fitted.model, list[Component]()

    def way(simpler: Model) -> str:
        return how(model=formula_of(simpler)) if model.response else ""

    for part, covariance in zip(fitted.components, fitted.information.covariances, strict=True):
        if not covariance.inside.any():
            zero.append(part)
        elif not covariance.inside.all():
            rank = int(np.count_nonzero(covariance.values))
            yield (
                f"The fit is singular: {_at_bound(part, covariance.matrix, rank)}. The tests take "
                f"that as known, and {_MORE_DF}. The scores may bear a model without the "
                f"correlations, with || for |{way(_uncorrelated(model, part.name))}."
            )
    if not zero:
        return
    names = [f"{k} at {part.cell}" if part.cell else k for part in zero for k in part.lines]
    note = (
        f"The variance of {listing(names)} is estimated at zero. The tests then take it as "
        f"absent, and {_MORE_DF}."
    )
    simpler = model
    for name in names:
        simpler = simpler.without(name)
    # A formula would code a factor's effects anew, once their intercept is gone.
    spelt = all(
        term.effects == in_order(term.effects, False)
        for term in simpler.random
        if term.effects[0].parts
    )
    same = f" The fit is singular, and is that of a simpler model{way(simpler)}."
    yield note + (same if model.response and spelt and simpler != model else "")


def _at_bound(part: Component, matrix: Floats, rank: int) -> str:
    if part.k == len(part.shown) == 2:
        first, second = part.shown.values()
        sign = "+" if first @ matrix @ second > 0 else "-"
        return f"the correlation of {listing(part.shown)} is estimated at {sign}1"
    return f"of the {part.k} effects of {listing(part.lines)}, only {rank} can vary freely"


def _uncorrelated(model: Model, line: str) -> Model:
    random = (
        replace(
            term,
            effects=in_order(term.effects, not all(k.numbers for k in term.effects)),
            correlated=False,
        )
        if any(effect.name == line for effect in term.effects)
        else term
        for term in model.random
    )
    return replace(model, random=tuple(random))
