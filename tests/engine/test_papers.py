"""The tables of Wolach & McHale (1987) and of Searle (1966), less their misprints."""

import re

import pytest

import anovmodl

MENU = """CRF-J RBF-J CRF-JK SPF-J.K RBF-JK CRF-JKL SPF-JK.L SPF-J.KL RBF-JKL CRF-JKLM SPF-JKL.M
SPF-JK.LM SPF-J.KLM RBF-JKLM CRF-JKLMN SPF-JKLM.N SPF-JKL.MN SPF-JK.LMN SPF-J.KLMN RBF-JKLMN"""


@pytest.fixture
def example(run):
    return run("--classic", stdin="5 Y R F R C").said


def test_1987_table_1(example):
    for number, name in enumerate(MENU.split(), 1):
        assert f"{number}. {name} " in example
    assert "4. SPF-J.K SPLIT PLOT FACTORIAL, ONE IND. AND ONE REP." in example


def test_1987_table_2(example):
    n, p, q = "((1-n)/N)", "((1-p)/P)", "((1-q)/Q)"
    rows = f"i {n} p q j n {p} q ij {n} {p} q k n p {q} ik {n} p {q} jk n {p} {q} ijk {n} {p} {q}"
    assert rows in example


def test_1987_table_3(example):
    expected = [
        "p (VAR) PI BETA + pq (VAR) PI",
        "(VAR) PI ALPHA BETA + n (VAR) ALPHA BETA + q (VAR) PI ALPHA + nq (VAR) ALPHA",
        "(VAR) PI ALPHA BETA + q (VAR) PI ALPHA",
        "p (VAR) PI BETA + np (VAR) BETA",
        "p (VAR) PI BETA",
        "(VAR) PI ALPHA BETA + n (VAR) ALPHA BETA",
        "(VAR) PI ALPHA BETA",
    ]
    specific = example.split("SPECIFIC MODEL")[1].split("EXACT F")[0]
    assert [part.strip(" -") for part in re.split(r"E\(MS\w+\) = ", specific)[1:]] == expected


@pytest.mark.parametrize(
    "ratio",
    [
        "F BLOCKS = MSBlocks/MSBxblocks DF NUMERATOR = DFBlocks DF DENOMINATOR = DFBxblocks",
        "F B = MSB/MSBxblocks DF NUMERATOR = DFB DF DENOMINATOR = DFBxblocks",
        "F AB = MSAB/MSABxblocks DF NUMERATOR = DFAB DF DENOMINATOR = DFABxblocks",
        "F AXBLOCKS = MSAxblocks/MSABxblocks",
        "QUASI F A = (MSA + MSABxblocks)/(MSAxblocks + MSAB)",
        "DF NUMERATOR = (MSA + MSABxblocks)**2/(MSA**2/DFA + MSABxblocks**2/DFABxblocks)",
        "DF DENOMINATOR = (MSAxblocks + MSAB)**2/(MSAxblocks**2/DFAxblocks + MSAB**2/DFAB)",
    ],
)
def test_1987_ratios(example, ratio):
    assert ratio.replace(" ", "") in example.replace(" ", "")


@pytest.mark.parametrize(
    "row",
    [
        "SS(A) = a − 1 df = a − 1",
        "SS(C(B)) = b(c − 1) = bc − b df = b(c − 1)",
        "SS(A×B) = (a − 1)(b − 1) = ab + 1 − a − b",
        "SS(A×C(B)) = b(a − 1)(c − 1) = abc + b − ab − bc",
        "SS(Error) = abc(n − 1) = abcn − abc",
        "SS(Total) = abcn − 1",
        "SS(C(B)) = B×C + C SS",
        "SS(A×C(B)) = A×B×C + A×C SS",
        "SS(Error) = A×B×C×Error + A×B×Error + A×C×Error + B×C×Error + A×Error + B×Error "
        "+ C×Error + Error",
    ],
)
def test_searle_tables_1_and_3(run, row):
    assert row in run("derive", "searle", "--sums-of-squares").said


SEARLE = {"A": "b*c*n", "B": "a*c*n", "C(B)": "a*n", "A*B": "c*n", "A*C(B)": "n", "Error": 1}


@pytest.mark.parametrize(
    ("fixed", "grid"),
    [
        ("", ["*..***", ".*****", "..*.**", "...***", "....**", ".....*"]),
        ("C", ["*..*.*", ".*.*.*", "..*.**", "...*.*", "....**", ".....*"]),
    ],
)
def test_searle_tables_2_and_2a(fixed, grid):
    result = anovmodl.derive("searle", fixed=fixed)
    for name, row in zip(SEARLE, grid, strict=True):
        wanted = {k: v for (k, v), mark in zip(SEARLE.items(), row, strict=True) if mark == "*"}
        assert result[name].ems == wanted
