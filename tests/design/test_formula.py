import pytest

import anovmodl
from anovmodl import AnovmodlError


def nesting(formula):
    return {f.name: set(f.within) for f in anovmodl.load_design(formula).named_factors}


@pytest.mark.parametrize("formula", ["A*B*C(B)", "A * B/C", "C(B) × B × A", "A*C(B)"])
def test_spellings_of_one_design(formula):
    assert nesting(formula) == {"A": set(), "B": set(), "C": {"B"}}


def test_nesting_is_transitive():
    assert nesting("A*B(A)*C(B)")["C"] == {"A", "B"}


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("A * * B", r"A \* \* B\n      \^\n"),
        ("Rater:Clinic", r"Rater\(Clinic\).*Rater\*Clinic"),
        ("School * Teacher(Schol)", "Did you mean School"),
        ("A(B) * B(A)", "nested in itself"),
        ("A * (B", "never closed"),
        ("my dose * B", '"my dose"'),
        ("RBF-JX", "Did you mean RBF-J"),
        ("*".join("ABCDEFGHIJKLM"), "4,095 lines"),
        ("/".join(f"F{at}" for at in range(25)), "24 factors"),
        ("(" * 500 + "A" + ")" * 500, "32 deep"),
    ],
)
def test_mistakes_are_named(formula, message):
    with pytest.raises(AnovmodlError, match=message):
        anovmodl.derive(formula)


def test_a_chain_of_20_has_20_lines():
    result = anovmodl.derive("/".join(f"F{at}" for at in range(20)), replicates=1)
    assert len(result.lines) == 20


def test_a_line_goes_by_its_own_factors_in_any_order():
    result = anovmodl.derive("searle")
    assert {result[text].name for text in ("A*C", "c * a", "A*C(B)", "AC")} == {"A*C(B)"}


def test_a_nested_factor_left_fixed_gets_a_note():
    assert "Teacher is nested but fixed" in anovmodl.derive("School/Teacher").notes[0]
