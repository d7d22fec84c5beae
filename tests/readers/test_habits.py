"""Clean scores, dressed in the habits of real sheets, give the clean result or a doubt."""

import csv
import random
import statistics
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from scipy import stats

from anovmodl import AnovmodlError, analyze
from anovmodl.text import level_numbers
from tests.fuzz import ROUNDS

STATISTICS = [statistics.mean, sum, statistics.stdev, len, statistics.median, max, min]
LABELS = ["Mean", "Ø", "keskiarvo", "x bar", "平均", "Razem", ""]
TIMES = ["Pre", "Mid", "Post"]


def clean(rng):
    """Rows of id, group and three scores, and the F of the groups."""
    places, groups = rng.choice([0, 1, 2]), rng.sample(["Control", "Low", "High", "Average"], 3)
    names = rng.sample(
        [
            "Ann",
            "Bo",
            "Cy",
            "Di",
            "Ed",
            "Flo",
            "Gil",
            "Hal",
            "Ivy",
            "Jo",
            "Kit",
            "Lu",
            "Mo",
            "Ned",
            "Oz",
            "Pia",
            "Quin",
            "Rae",
            "Sy",
            "Tom",
            "Una",
        ],
        21,
    )
    ids = iter(rng.choice([[f"P{k}" for k in range(21)], list(map(str, range(101, 122))), names]))
    rows = [
        [next(ids), group, *(round(rng.gauss(50, 9), places) for _ in TIMES)]
        for group in groups
        for _ in range(rng.randint(4, 7))
    ]
    return rows, groups


def wanted_f(rows, groups, columns):
    by_group = ([sum(row[2 : 2 + columns]) for row in rows if row[1] == g] for g in groups)
    return stats.f_oneway(*by_group).statistic


def summary(rng, rows, statistic, label, group=""):
    return [label, group, *(round(statistic([row[at] for row in rows]), 3) for at in (2, 3, 4))]


def dressed(rng, rows, groups, columns):
    def habit():
        return rng.random() < 0.25

    top, body, each = [["ID", "Group", *TIMES]], [], habit()
    label = rng.choice(LABELS[:-1])
    first_only, gaps = habit(), habit()
    for group in groups:
        own = [row for row in rows if row[1] == group]
        body += [
            [row[0], "" if first_only and at else group, *row[2:]] for at, row in enumerate(own)
        ]
        body += (
            [summary(rng, own, statistics.mean, label, "" if first_only else group)] if each else []
        )
        body += [[]] if gaps else []
        body += top if habit() and not first_only else []
    if habit():
        at = rng.choice([at for at, row in enumerate(body) if row in rows] or [0])
        body.insert(at, body[at]) if not first_only else None
    if habit():
        body += [summary(rng, rows, statistics.mean, rng.choice(LABELS))]
        body += [summary(rng, rows, s, s.__name__) for s in rng.sample(STATISTICS[1:], 2)]
    if habit():
        unit = rng.choice(["%", " ms", " mg/dL"])
        body = [
            [*row[:2], *(c if isinstance(c, str) else f"{c}{unit}" for c in row[2:])]
            for row in body
        ]
    elif habit():
        top.append(["", "", *["kg"] * 3])
    if habit():
        body.insert(
            rng.randrange(1, len(body)),
            ["Lost", groups[0], *[rng.choice(["#DIV/0!", "#N/A", "-99"])] * 3],
        ) if not (first_only or each) else None
    return [
        row[: 2 + columns] for row in ([["Study 3, spring"], []] if habit() else []) + top + body
    ]


def saved(rng, grid):
    if rng.random() < 0.3:
        book = openpyxl.Workbook()
        for row in grid:
            book.active.append(row)
        book.save("d.xlsx")
        return "d.xlsx"
    with open("d.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=rng.choice(",;\t")).writerows(grid)
    return "d.csv"


@pytest.mark.parametrize("columns", [1, 3])
def test_any_mix_of_habits(columns):
    roles = {"response": "Pre"} if columns == 1 else {"within": "Time", "measures": "Pre..Post"}
    doubted = 0
    for seed in range(2 * ROUNDS):
        rng = random.Random(seed)
        rows, groups = clean(rng)
        name = saved(rng, dressed(rng, rows, groups, columns))
        result = analyze(name, between="Group", missing=[-99], **roles)
        if result.to_dict()["doubts"]:
            doubted += 1
            agreed = ["possible-summaries", "duplicates"]
            result = analyze(name, between="Group", missing=[-99], drop=agreed, **roles)
        assert result["Group"].test.f == pytest.approx(wanted_f(rows, groups, columns)), seed
    assert doubted <= ROUNDS / 10


@pytest.mark.parametrize("top", [5, 100])
def test_no_score_of_a_clean_file_is_taken_for_a_summary(top):
    for seed in range(2 * ROUNDS):
        rng = np.random.default_rng(seed)
        group = np.repeat(["a", "bb", "Max"], rng.integers(2, 14, 3))
        y = rng.integers(1, top + 1, len(group))
        result = analyze({"g": group, "y": y}, response="y", between="g")
        assert result["Error"].df == len(y) - 3, seed


def csv_of(*lines):
    Path("d.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return "d.csv"


SCORES = np.random.default_rng(2).normal(50, 5, (6, 6)).round(1)
ROWS = [",".join(map(str, row)) for row in SCORES]
DOSE_F = stats.ttest_rel(SCORES[:, :3].mean(axis=1), SCORES[:, 3:].mean(axis=1)).statistic ** 2


@pytest.mark.parametrize(
    "top",
    [
        [",Placebo,,,Active,,", "ID,Pre,Post,Late,Pre,Post,Late"],
        ["ID,Placebo,,,Active,,", ",Pre,Post,Late,Pre,Post,Late"],
        ["ID,Placebo,Placebo,Placebo,Active,Active,Active", ",0,7,14,0,7,14"],
        ["A title", "ID,Placebo,,,Active,,", ",Pre,Post,Late,Pre,Post,Late", ",s,s,s,s,s,s"],
        ["ID,PlaceboPre,PlaceboPost,PlaceboLate,ActivePre,ActivePost,ActiveLate"],
    ],
)
@pytest.mark.parametrize("within", ["Dose,Time", "Dose=2,Time=3", "Time=3,Dose=2"])
def test_headings_give_the_levels(top, within):
    name = csv_of(*top, *(f"s{at},{row}" for at, row in enumerate(ROWS)))
    result = analyze(name, within=within, measures="B..G", pairwise="Dose")
    assert (result["Dose"].test.f, result.contrasts[0].name) == (
        pytest.approx(DOSE_F),
        "Dose: Placebo - Active",
    )


def test_remarks_under_the_scores_are_left_out():
    name = csv_of("a,b,c,d,e,f", *ROWS, ",taken,in spring,,,")
    assert analyze(name, measures="a..f")["Subjects"].df == 5


def test_replicates_under_one_heading_and_no_heading_at_all():
    wanted = stats.f_oneway(SCORES[:, :2].ravel(), SCORES[:, 2:].ravel()).statistic
    assert analyze(csv_of("Low,,High,,,", *ROWS), groups="Dose")["Dose"].test.f == pytest.approx(
        wanted
    )
    assert analyze(csv_of(*ROWS), within="T", measures="A..F")["Subjects"].df == 5


def test_a_row_of_days_spaces_the_trend():
    name = csv_of("a,b,c,d,e,f", "0,1,2,4,8,16", *ROWS)
    weights = analyze(name, within="Day", measures="a..f", trend="Day").contrasts[0].weights
    assert np.corrcoef(list(weights.values()), [0, 1, 2, 4, 8, 16])[0, 1] == pytest.approx(1)


def test_a_column_of_totals_in_a_range_is_left_out():
    name = csv_of("a,b,Zus,c", *(f"{a},{b},{a + b:.1f},{c}" for a, b, c in SCORES[:, :3]))
    assert analyze(name, measures="a..c")["Measure"].df == 2
    assert "Warning: Zus is the sum" in analyze(name, measures="a,b,Zus").render()


@pytest.mark.parametrize(
    ("labels", "numbers"),
    [
        (["250 mg", "1,000 mg"], [250, 1000]),
        (["250 mg", "1.000 mg"], [250, 1000]),
        (["0,125", "0,25", "1,250"], [0.125, 0.25, 1.25]),
        (["0.5", "1.125"], [0.5, 1.125]),
        (["Day -1", "Day 7"], [-1, 7]),
        (["Day-1", "Day7"], [-1, 7]),
        (["t-1", "t-2"], [1, 2]),
        (["1 week", "2 weeks"], [1, 2]),
        (["500 mg", "1 g"], [500, 1000]),
        (["6 h", "1 day", "2 days", "Week 1"], [6, 24, 48, 168]),
        (["500 ms", "2 s"], [500, 2000]),
        (["100 nM", "1 µM"], [100, 1000]),
        (["5 mg", "1 ml"], []),
        (["3 m", "1 y"], []),
        (["S1", "D2"], []),
    ],
)
def test_the_numbers_of_levels(labels, numbers):
    assert level_numbers(labels) == numbers


LONG = pd.DataFrame(
    {"g": [1, 2] * 6, "site": list("nnnnssssewew"), "age": range(12), "y": SCORES[:2].ravel()}
)


def f_of(frame):
    return pytest.approx(stats.f_oneway(*(part for _, part in frame.groupby("g")["y"])).statistic)


@pytest.mark.parametrize(
    ("where", "query"),
    [
        (["site=n,S"], "site in ['n', 's']"),
        (["site != e", "age>=2"], "site != 'e' and age >= 2"),
        (["age<8"], "age < 8"),
    ],
)
def test_conditions(where, query):
    assert analyze(LONG, response="y", between="g", where=where)["g"].test.f == f_of(
        LONG.query(query)
    )


def test_codes_are_all_noticed_and_can_be_declared(run):
    LONG.assign(y=[-99, -98, 999, *LONG["y"][3:]]).to_csv("d.csv", index=False)
    command = "analyze", "d.csv", "--response", "y", "--between", "g"
    assert "(--missing=-99,-98,999)" in run(*command).said
    found = run(*command, "--missing", "-99,-98,999", "--format", "json").json
    assert found["lines"][0]["test"]["f"] == f_of(LONG[3:])
    piped = run("--format", "json", stdin="L d.csv N L y none g F O N -99,-98,999 O R age>3").json
    assert piped["lines"][0]["test"]["f"] == f_of(LONG[4:])


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_other_programs_labels(write):
    labels = {"g": {1: "Low", 2: "High"}, "y": {9: "No answer"}}
    write(LONG.assign(y=[9, *LONG["y"][1:]]), "data", variable_value_labels=labels)
    result = analyze("data", response="y", between="g", pairwise="g")
    assert (result["g"].test.f, result.contrasts[0].name) == (f_of(LONG[1:]), "g: Low - High")


def test_sas_transport():
    pyreadstat.write_xport(LONG, "d.xpt")
    assert analyze("d.xpt", response="y", between="g")["g"].test.f == f_of(LONG)


def test_weights_and_filters_of_spss_are_warned_of():
    pyreadstat.write_sav(
        LONG.rename(columns={"age": "sampling_weight"}).assign(**{"filter_$": [0, 0] + [1] * 10}),
        "d.sav",
    )
    data = bytearray(Path("d.sav").read_bytes())
    data[76] = 3  # the header's place for the weight
    Path("d.sav").write_bytes(data)
    text = " ".join(analyze("d.sav", response="y", between="g").render().split())
    assert "Warning: SPSS weights these cases by sampling_weight" in text
    assert 'where="filter_$=1"' in text
    assert analyze("d.sav", response="y", between="g", where="filter_$=1")["g"].test.f == f_of(
        LONG[2:]
    )


def test_workbooks_hidden_parts_formulas_and_marks():
    book = openpyxl.Workbook()
    book.active.sheet_state, sheet = "hidden", book.create_sheet("Data ")
    for row in [list(LONG), *LONG.values.tolist()]:
        book.worksheets[0].append(row[:2])
        sheet.append(row)
    sheet["D2"], sheet.row_dimensions[4].hidden, book.active = (
        str(LONG["y"][0]).replace(".", ","),
        True,
        1,
    )
    book.save("d.xlsx")
    for more in ({}, {"sheet": "data", "decimal": "comma"}):
        result = analyze("d.xlsx", response="y", between="g", **more)
        assert result["g"].test.f == f_of(LONG)
        assert "perhaps a row that is hidden in the sheet: row 4 " in result.to_dict()["doubts"][0]
    sheet["D5"] = "=1+1"
    book.save("d.xlsx")
    with pytest.raises(AnovmodlError, match="formula in column y, on row 5"):
        analyze("d.xlsx", response="y", between="g")


def test_what_must_be_exported_or_mended_is_named():
    zipfile.ZipFile("d.omv", "w").close()
    with pytest.raises(AnovmodlError, match=r"jamovi.*CSV"):
        analyze("d.omv", response="y", between="g")
    with pytest.raises(AnovmodlError, match="'2 g' on line 4"):
        analyze(csv_of("g,y", "a,1 mg", "a,3 mg", "b,2 g", "b,5 mg"), response="y", between="g")


def test_ids_that_recur_in_a_wide_file_are_warned_of():
    name = csv_of("Pupil,a,b,c,d,e,f", *(f"p{at // 2},{row}" for at, row in enumerate(ROWS)))
    assert "Warning: Pupil p0 is on 2 rows" in analyze(name, measures="a..f").render()
    assert analyze(name, measures="a..f", subject="Pupil")["Pupil"].df == 2
