"""The same scores, saved in the ways that people save them, against R's figures for them."""

import csv
import io
import random
from pathlib import Path

import pandas as pd
import polars as pl
import pyreadstat
import pytest

from anovmodl import AnovmodlError, analyze
from anovmodl.readers.scores.cells import Cells, split_columns
from tests.figures import DIETS, FOLDER, figures

FRAME = pd.read_csv(FOLDER / "diets.csv")
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
WIDE = FRAME.pivot(index=["id", "Diet", "Sex"], columns=["Week", "Side"], values="y")
WIDE = WIDE.sort_index(axis=1).set_axis(list("abcdefghijkl"), axis=1).reset_index()


def agrees_with_r(result):
    wanted = {name: r["f"] for name, r in figures("diets-type3").items()}
    return {name: result[name].test.f for name in wanted} == pytest.approx(wanted)


def saved(content, name="scores.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


TEXTS = {
    "semicolons and decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=",", quoting=csv.QUOTE_ALL),
    "Excel's Unicode text": FRAME.to_csv(index=False, sep="\t").encode("utf-16"),
    "a byte-order mark and CRLF": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "cp1252": CLEAN.replace(",a,", ",é,").encode("cp1252"),
    "aligned by spaces": FRAME.to_string(index=False),
    "R's write.table": FRAME.to_csv(sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC),
    "a row index": FRAME.to_csv(),
    "titles": "Diet study, spring\nExported today\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\ns05", "\n,,,,,\n\ns05") + "\n\n",
    "padding": CLEAN.replace(",", " ,  "),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "remarks": FRAME.assign(remark='said "no",\nthen left').to_csv(index=False),
    "a row of means": CLEAN + "Mean,,,,,20.1\n",
    "a level called None": CLEAN.replace(",a,", ",None,"),
    "labels that restart": FRAME.assign(
        id=FRAME.groupby(["Diet", "Sex"])["id"].rank(method="dense")
    ).to_csv(index=False),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_text_files(kind):
    assert agrees_with_r(analyze(saved(TEXTS[kind]), **DIETS))


@pytest.mark.parametrize(
    "data",
    [FRAME, FRAME.set_index("id"), FRAME.to_dict("list"), pl.read_csv(io.StringIO(CLEAN))],
    ids=["pandas", "indexed", "mapping", "polars"],
)
def test_frames(data):
    assert agrees_with_r(analyze(data, **DIETS))


def test_a_wide_file_with_the_last_factor_fastest():
    roles = {"between": "Diet,Sex", "within": "Week=4,Side=3", "measures": "a..l"}
    assert agrees_with_r(analyze(saved(WIDE.to_csv(index=False)), **roles))


@pytest.mark.parametrize("name", ["book.xlsx", "book.ods"])
def test_workbooks(name):
    with pd.ExcelWriter(name) as book:
        FRAME.head().to_excel(book, sheet_name="Pilot")
        FRAME.to_excel(book, sheet_name="Study", startrow=2, startcol=1, index=False)
    assert agrees_with_r(analyze(name, sheet="study", **DIETS))
    with pytest.raises(AnovmodlError, match="Pilot and Study"):
        analyze(name, **DIETS)


def test_spss_labels_and_missing_codes():
    extra = FRAME[FRAME["id"] == "s01"].assign(id="s99", y=[999, *range(11)])
    frame = pd.concat([FRAME, extra]).assign(Sex=lambda d: (d["Sex"] == "m") + 1)
    labels = {"Sex": {1: "female", 2: "male"}}
    pyreadstat.write_sav(frame, "a.sav", variable_value_labels=labels, missing_ranges={"y": [999]})
    result = analyze("a.sav", means=True, **DIETS)
    assert agrees_with_r(result)
    assert result.means[0].cell["Sex"] == "female"
    assert any("s99" in note for note in result.notes)


def test_labels_that_differ_in_case_stay_apart():
    result = analyze(saved(CLEAN.replace(",a,", ",AA,").replace(",b,", ",Aa,")), **DIETS)
    assert agrees_with_r(result)
    assert any("differ only in case" in note for note in result.notes)


def test_a_file_longer_than_one_block_is_read_whole():
    rows = "".join(f"g{row % 2},{row % 4}\n" for row in range(200_000))
    result = analyze(saved("g,y\n" + rows + '"g0",0\ng1,1\ng0,2\ng1,3'), response="y", between="g")
    assert [result["g"].ss, result["Error"].ss] == pytest.approx([200_004 / 4, 200_004])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("14.95", "14.9S"), "'14.9S' in column y, on line 3"),
        (CLEAN.replace("14.95", "14,95"), "Line 3 .* has 7 cells"),
        (CLEAN.replace(",a,", ",,"), "Diet is blank on lines 2 to 9, 27 to 34"),
        (CLEAN.replace("Week", "Weeks"), "Weeks"),
        (CLEAN.replace("Side", "y"), "two columns called y"),
        (CLEAN.splitlines()[0], "no rows"),
        (" \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04 and no more", "cannot be read as a workbook"),
    ],
    ids=range(9),
)
def test_refusals_name_the_cause(content, words):
    with pytest.raises(AnovmodlError, match=words):
        analyze(saved(content), **DIETS)


def test_a_mark_that_could_be_either_is_asked_about():
    name = saved("g\ty\na\t1,250\na\t1,500\nb\t2,250\nb\t2,500\n")
    with pytest.raises(AnovmodlError, match='decimal="comma"'):
        analyze(name, response="y", between="g")
    assert analyze(name, response="y", between="g", decimal="comma")["g"].ss == pytest.approx(1)


def test_columns_of_unique_labels_are_refused_without_building_their_cells():
    labels = [f"x{row}" for row in range(50_000)]
    with pytest.raises(AnovmodlError, match="cannot be told apart"):
        analyze(dict.fromkeys("abc", labels) | {"y": range(50_000)}, response="y", design="a*b*c")


def test_packed_cells_are_the_very_numbers_and_labels_that_python_reads():
    rng = random.Random(3)
    odd = [
        "",
        "-",
        ".",
        "1.2.3",
        "1e3",
        "+1",
        " 2",
        "1-",
        "é",
        "-0",
        "5.",
        ".5",
        "x" * 20,
        "y" * 60,
    ]
    cells = [f"{rng.gauss(0, 10 ** rng.randint(0, 9)):.{rng.randint(0, 9)}f}" for _ in range(5000)]
    cells += odd * 2
    column = split_columns("".join(f'"{cell}",{cell}\n' for cell in cells), ",", 2)[0]
    values, others = column.decimals(".")
    plain = sorted({*range(len(cells))} - {*others})
    assert [values[at] for at in plain] == [float(cells[at]) for at in plain]
    assert len(plain) > 4000
    found, codes = Cells.joined([column[:100], column[100:]]).distinct
    assert (found, [found[code] for code in codes]) == (list(dict.fromkeys(cells)), cells)


def test_too_many_rows_are_refused_before_they_are_read():
    with pytest.raises(AnovmodlError, match="5,000,000 rows"):
        analyze(saved('g y\n"never closed\n' + "a 1\n" * 5_001_000), response="y", between="g")


def test_a_code_for_missing_gets_a_warning():
    def warned(text):
        return any("If it means missing" in note for note in analyze(saved(text), **DIETS).notes)

    assert (warned(CLEAN.replace("14.95", "-99")), warned(CLEAN)) == (True, False)


def test_within_factors_in_another_order_than_their_columns_are_refused():
    data = {name: [1, 2, 4] for name in ("A1_B1", "A1_B2", "A2_B1", "A2_B2")}
    with pytest.raises(AnovmodlError, match="levels of B would be A1 and A2"):
        analyze(data, within="B=2,A=2", measures=list(data))


def test_a_range_of_measures_may_run_backwards_in_the_file():
    roles = {"between": "Diet,Sex", "within": "Week=4,Side=3", "measures": "a..l"}
    assert agrees_with_r(analyze(WIDE[WIDE.columns[::-1]], **roles))


def test_reading_a_lone_packed_cell_leaves_its_sign_in_place():
    column = split_columns("-5,x\n", ",", 2)[0]
    assert (column.decimals(".")[0].tolist(), list(column)) == ([-5], ["-5"])


def test_a_blank_row_in_the_middle_of_a_long_file_changes_nothing():
    """Its block is read by the slow path, and those around it by the fast one."""
    half = "".join(f"g{row % 2},{row % 4}\n" for row in range(200_000))
    result = analyze(saved(f"g,y\n{half}\n{half}"), response="y", between="g")
    assert [result["g"].ss, result["Error"].ss] == pytest.approx([100_000, 400_000])
