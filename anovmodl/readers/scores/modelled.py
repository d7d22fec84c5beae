"""The parts that a model's formula gives to a sheet's columns."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any

from anovmodl.analysis.model.formula import parse_model
from anovmodl.analysis.model.lines import crossed_design
from anovmodl.analysis.model.spelling import formula_of, named, part_text
from anovmodl.analysis.model.terms import Model, Number
from anovmodl.design.options import Options
from anovmodl.errors import AnovmodlError, lookup
from anovmodl.options import Roles, items
from anovmodl.readers.numbers import is_missing, is_number
from anovmodl.readers.proposal.hints import TIME
from anovmodl.readers.scores.roles import Plan, is_worded, make_plan
from anovmodl.readers.scores.sheet import Sheet
from anovmodl.remedies import how
from anovmodl.text import Doubt, listing

WIDE_SCORES = "score"
_MOST_CODES = 12


class _Header:
    """With the names that a wide file's scores, subjects and repeated factors go by."""

    def __init__(self, sheet: Sheet, wide: Plan | None) -> None:
        self.sheet = sheet
        made = [k for k in wide.design.names if k not in wide.columns] if wide else []
        self.made = [WIDE_SCORES, *made] if wide else []

    def column(self, name: str) -> str:
        try:
            return lookup(name, self.made) or self.sheet.column(name)
        except AnovmodlError as error:
            more = f" Or name {listing(self.made, last='or')}." if self.made else ""
            raise AnovmodlError(error.message + more) from None

    def values(self, column: str) -> list[str]:
        cells = self.sheet.cells(column).distinct[0]
        return [cell.strip() for cell in cells[:1000] if not is_missing(cell)]

    def holds_numbers(self, column: str) -> bool:
        """A slip among numbers is then refused, and does not make labels of them all. Codes that
        a program's file has words for are labels."""
        if column in self.made:
            return False
        words, values = (self.sheet.value_labels or {}).get(column, {}), self.values(column)
        if words and all(value.removesuffix(".0") in words for value in values):
            return False
        found, codes = self.sheet.cells(column)[:5000].distinct
        kinds = [None if is_missing(cell) else is_number(cell) for cell in found]
        cells = [kinds[code] for code in codes.tolist()]
        return cells.count(True) > 4 * cells.count(False)


def model_plan(sheet: Sheet, roles: Roles, options: Options) -> Plan:
    _check_alone(roles, options)
    wide = make_plan(sheet, replace(roles, unequal_variances=()), {}) if roles.measures else None
    header = _Header(wide.sheet if wide else sheet, wide)
    model = _with_options(parse_model(str(roles.model), header), roles, header)
    numbers = list(dict.fromkeys(number.column for number in model.numbers))
    if model.response in (*model.factors, *numbers):
        raise AnovmodlError(f"{model.response} is the scores, so it cannot be in a term too.")
    if wide and model.response != WIDE_SCORES:
        raise AnovmodlError(f"Scores that stand side by side are called {WIDE_SCORES} in a model.")
    bases = {number.base for term in model.fixed for number in term.numbers}
    for a, b in combinations(sorted(bases), 2):
        if (a.column, a.function) == (b.column, b.function):
            raise AnovmodlError(
                f"The fixed terms have both {part_text(a)} and {part_text(b)}, so it would be "
                "unclear where each is tested. Write it in one way throughout."
            )
    if not model.factors:
        raise AnovmodlError(
            "This model has no factor and no groups, so it is a plain regression, which this "
            "program does not fit. If a column's numbers are labels, put it in factor()."
        )
    labelled = [k for k in numbers if k in header.made or is_worded(sheet, k)]
    columns = {k: k for k in (*model.factors, *labelled) if k not in header.made}
    coded = frozenset(filter(header.holds_numbers, model.factors))
    model = named(replace(model, coded=coded))
    plan = wide or Plan(sheet, crossed_design(model), {}, [model.response], {}, (), ())
    return replace(
        plan,
        columns={**plan.columns, **columns},
        covariates=[name for name in numbers if name not in labelled],
        notes=(*plan.notes, *_doubts(model, header)),
        numbered=labelled,
        model=model,
    )


def _check_alone(roles: Roles, options: Mapping[str, object]) -> None:
    taken = ["response", "design", "between", "covariate"]
    taken += [] if roles.measures else ["subject", "within", "groups"]
    if given := [name for name in taken if getattr(roles, name)] + list(options):
        raise AnovmodlError(
            "A model's formula names the scores and every term, and says what is random. Leave out "
            f"the other ways of saying so{how(**dict.fromkeys(given))}."
        )


def _with_options(model: Model, roles: Roles, header: _Header) -> Model:
    errors, groups = model.errors, tuple(map(header.column, items(roles.unequal_variances)))
    if roles.transform and model.transform:
        raise AnovmodlError(f"The formula transforms the scores already{how(transform=None)}.")
    function: Any = roles.transform or model.transform
    model = replace(model, transform=function)
    if groups and errors.structure:
        raise AnovmodlError(
            f"With {errors.structure}, each group gets its own errors in the formula: write "
            f"{errors.structure}({errors.time} | {':'.join(groups)} / {errors.subject[-1]}), and "
            f"leave out the option{how(unequal_variances=None)}."
        )
    return replace(
        model, errors=replace(errors, groups=tuple(dict.fromkeys(groups)) or errors.groups)
    )


def _doubts(model: Model, header: _Header) -> Iterator[str]:
    """On a bare number that is labels elsewhere in the model, or that only counts 1, 2, 3."""
    sloped = {number.column for line in model.random_lines for number in line.numbers}
    bare = {k.column for k in model.numbers} - {
        k.column for k in model.numbers if k != Number(k.column)
    }
    for column in sorted(bare - sloped - set(header.made)):
        values = {re.sub(r"[.,]0+$", "", value) for value in header.values(column)}
        counts = any(values == set(map(str, range(k, k + len(values)))) for k in (0, 1))
        # Two codes give the test that two labels would, but not to the terms that are beside them.
        beside = any(Number(column) in term.parts and len(term.parts) > 1 for term in model.fixed)
        codes = counts and (2 if beside else 3) <= len(values) <= _MOST_CODES
        if column in model.factors or (codes and not TIME.match(column)):
            labels = model.replacing(Number(column), column)
            yield Doubt(
                f"{column} was taken as a number, with a straight line through its {len(values):,} "
                "values. If they are codes for groups, make it a factor"
                f"{how(model=formula_of(replace(labels, coded=model.coded | {column})))}."
            )
