import random
from collections import Counter
from itertools import product

import numpy as np
import pytest

import anovmodl
from anovmodl import AnovmodlError
from tests.reference import key, random_layout

PRIMES = dict(zip("SABCDE", (2, 3, 5, 7, 11, 13), strict=True))


def expectation(result, side):
    """In whole numbers; "" is the error variance, which may have no line."""
    ems = {line.name: line.ems for line in result}
    total = Counter()
    for name, weight in side.items():
        total.update({c: weight * size for c, size in {**ems[name], "": 1}.items()})
    return total


@pytest.mark.parametrize("number", range(1, 21))
def test_the_two_sides_differ_by_the_tested_component_alone(number):
    """All 640 assignments by both methods. Prime levels keep unlike coefficients unlike."""
    names = anovmodl.load_design(number).names
    tested = 0
    for *kinds, method in product(*[(0, 1)] * len(names), ("cochran", "satterthwaite")):
        chosen = {name for name, kind in zip(names, kinds, strict=True) if kind}
        result = anovmodl.derive(
            number,
            random=chosen,
            fixed=set(names) - chosen,
            levels={name: PRIMES[name] for name in names},
            quasi=method,
        )
        for line in (line for line in result if line.test):
            difference = expectation(result, line.test.numerator)
            difference.subtract(expectation(result, line.test.denominator))
            assert {k: v for k, v in difference.items() if v} == {line.name: line.ems[line.name]}
            tested += 1
    assert tested


@pytest.mark.parametrize("seed", range(60))
def test_random_designs_agree_with_linear_algebra(seed):
    layout, formula, options = random_layout(random.Random(seed))
    result = anovmodl.derive(formula, quasi="satterthwaite", **options)
    keys = {line.name: key(line) for line in result}
    wanted = layout.expectations()
    assert set(keys.values()) == set(layout.lines)
    # Unless a factor is nested in all the others, the error is in every line and has none itself.
    error = all(len(outer) < len(layout.levels) - 1 for outer in layout.within.values())
    order = list(keys.values())
    matrix = np.array([[*(wanted[t].get(u, 0) for u in order), error] for t in order], float)
    for at, line in enumerate(result):
        assert line.df == layout.df[key(line)]
        assert {keys[k]: v for k, v in line.ems.items()} == pytest.approx(wanted[key(line)])
        target = matrix[at] * (np.arange(len(keys) + 1) != at)
        weights = np.linalg.lstsq(matrix.T, target, rcond=None)[0]
        assert bool(line.test) == (target.any() and np.allclose(weights @ matrix, target))
        if line.test:
            found = [line.test.denominator.get(name, 0) for name in keys]
            assert found == pytest.approx(weights, abs=1e-7)


def test_a_main_effect_of_design_20_needs_31_mean_squares():
    result = anovmodl.derive(20, random="A,B,C,D,E", quasi="satterthwaite")
    assert (len(result.lines), len(result["A"].test.denominator)) == (63, 31)


def test_finite_weights_are_exact():
    report = str(anovmodl.derive("A*B", population={"B": 12}, levels={"B": 4}))
    assert "MS(A) / ((2/3) MS(A×B) + (1/3) MS(Error))" in report


def test_the_classical_split_plot_has_two_errors():
    result = anovmodl.derive("split-plot", levels={"Block": 6, "Variety": 3, "Fertilizer": 4})
    assert result["Variety"].test.denominator == {"Block*Variety": 1}
    assert result["Fertilizer"].test.denominator == {"Error": 1}
    assert result["Error"].df == 45  # Yates's oats


def test_pooling_names_what_else_it_needs():
    with pytest.raises(AnovmodlError, match=r"Pool A\*B\*C as well"):
        anovmodl.derive("A*B*C", replicates=1, pool="A*B")


def test_the_other_model_is_named_only_when_it_matters():
    assert "would change the test of B." in " ".join(anovmodl.derive("A*B", random="B").notes)
    assert not anovmodl.derive("A*B", random="A,B").notes


def test_a_finite_population_has_no_unrestricted_form():
    with pytest.raises(AnovmodlError, match="no form in the unrestricted"):
        anovmodl.derive("A*B", population={"B": 9}, levels={"B": 3}, unrestricted=True)


def test_a_line_without_a_test_says_why():
    assert "subjects were random" in anovmodl.derive(2, fixed="S")["A"].no_test


def test_only_tests_that_a_package_gets_wrong_are_marked():
    result = anovmodl.derive("A*B", random="B")
    assert [line.name for line in result if line.test and line.test.differs_from_all_fixed] == ["A"]
