"""Every table of the MixedDesignANOVA article (Mathematica Journal, 2011), less its misprints."""

import csv
from math import sqrt

import numpy as np
import pytest

from anovmodl import analyze
from anovmodl.design.catalogue import FOLDER

ROLES = {"between": "Group", "within": "Time", "measures": "t1..t6"}

# Mean, total, variance and the plain moment skewness: by cell, by group, and overall.
SUMMARY = """
213.875 1711 6274.41 0.57759     93.25 746 8699.93 0.933113      96.5 772 2927.14 0.452598
128.625 1029 4943.98 0.638305    122.875 983 4256.41 0.503268    130.125 1041 5557.27 0.199142
130.875 6282 6490.66 0.614616
354.625 2837 8084.55 -0.211362   266.25 2130 12031.4 -0.677922   221 1768 4883.43 -0.969977
170 1360 6100.86 0.406149        198.625 1589 4385.41 -0.554247  178.625 1429 6987.98 -0.644123
231.521 11113 10434.2 0.213016
290.125 2321 4805.55 -1.36696    98.25 786 2859.64 0.21114       108.5 868 3926.57 0.465401
109 872 2759.14 -0.688462        123.5 988 2510.29 -0.0230334    138.625 1109 3137.7 -0.374307
144.667 6944 7468.31 0.83978
169.021 24339 10016 0.63334
"""
# Upper triangles, by row: Control, Same, Different, and pooled.
COVARIANCES = """
6274.41 6929.32 2512.21 2386.38 3604.13 2123.16 8699.93 2688.57 1933.96 3123.75 3045.68
2927.14 3462.36 1188.21 3413.64 4943.98 1212.8 4183.63 4256.41 -444.982 5557.27
8084.55 6094.11 2564 188.429 990.411 2144.41 12031.4 7233.86 4323.14 3591.54 6710.25
4883.43 3169 2978 4478.57 6100.86 3876.57 3695.71 4385.41 1982.41 6987.98
4805.55 1065.25 1644.21 -529.857 1458.64 1504.63 2859.64 2622 1128 1959.29 839.679
3926.57 1458.71 2318.86 2001.07 2759.14 1656.43 1374.43 2510.29 1430.5 3137.7
6388.17 4696.23 2240.14 681.649 2017.73 1924.07 7863.64 4181.48 2461.7 2891.52 3531.87
3912.38 2696.69 2161.69 3297.76 4601.33 2248.6 3084.59 3717.37 989.31 5227.65
"""


def printed(figures):
    """The article has six significant digits."""
    return pytest.approx(figures, rel=6e-6, abs=0)


def numbers(text, width):
    return np.array(text.split(), float).reshape(-1, width)


@pytest.fixture(scope="module")
def result():
    return analyze("midazolam", all=True, **ROLES)


@pytest.fixture(scope="module")
def rats():
    with (FOLDER / "midazolam.csv").open() as file:
        return list(csv.DictReader(file))


def row(line):
    return [line.df, line.ss, line.ms] + ([line.test.f, line.test.p] if line.test else [])


def test_the_split_plot_table(result):
    assert row(result["Group"]) == printed([2, 285815, 142908, 7.80059, 0.00292823])
    assert row(result["Subjects"])[:3] == printed([21, 384722, 18320.1])
    assert row(result["Time"])[:4] == printed([5, 399737, 79947.3, 29.8524])
    assert row(result["Time*Group"]) == printed([10, 80820, 8082, 3.01782, 0.00216428])
    assert row(result["Time*Subjects"]) == printed([105, 281199, 2678.09])
    assert result.to_dict()["totals"] == {
        "total": {"ss": printed(1.43229e6), "df": 143},
        "between_subjects": {"ss": printed(670537), "df": 23},
        "within_subjects": {"ss": printed(761756), "df": 120},
    }


def test_p_for_time_is_the_upper_tail_which_the_article_loses(result):
    assert result["Time"].test.p == pytest.approx(9.30e-19, rel=1e-3, abs=0)


def test_the_one_way_table_of_each_rats_mean(rats):
    means = [np.mean([float(rat[f"t{t}"]) for t in range(1, 7)]) for rat in rats]
    found = analyze({"Group": [r["Group"] for r in rats], "y": means}, response="y", design="Group")
    assert row(found["Group"]) == printed([2, 47635.8, 23817.9, 7.80059, 0.00292823])
    assert row(found["Error"]) == printed([21, 64120.3, 3053.35])


def test_the_two_way_table_with_its_labels_put_right(rats):
    cells = [(rat["Group"], t, rat[f"t{t}"]) for rat in rats for t in range(1, 7)]
    data = dict(zip(("Group", "Time", "y"), zip(*cells, strict=True), strict=True))
    found = analyze(data, response="y", between="Group,Time")
    assert row(found["Group"]) == printed([2, 285815, 142908, 27.0398, 1.69471e-10])
    assert row(found["Time"])[:4] == printed([5, 399737, 79947.3, 15.127])
    assert row(found["Group*Time"]) == printed([10, 80820, 8082, 1.52921, 0.136377])
    assert row(found["Error"]) == printed([126, 665921, 5285.09])


def test_the_shares_of_the_variation(result):
    share = {line.name: line.effect_size.eta2 for line in result}
    assert [share["Time"], share["Group*Time"]] == printed([0.279089, 0.056427])
    assert share["Group"] + share["Subjects(Group)"] == printed(0.468156)
    assert result["Subjects*Time"].effect_size.eta2 == printed(0.196328)
    assert result["Group"].effect_size.partial_eta2 == printed(0.426248)


def test_the_epsilons(result):
    found = result["Time"].sphericity
    assert [found.gg, found.hf, found.lower_bound] == printed([0.656945, 0.867425, 0.2])


def test_the_summary(result):
    for found, wanted in zip(result.summary, numbers(SUMMARY, 4), strict=True):
        plain = found.skewness * (found.n - 2) / sqrt(found.n * (found.n - 1))
        assert [found.mean, found.total, found.variance, plain] == printed(list(wanted))


def test_kurtosis_is_the_unbiased_one(result, rats):
    from scipy.stats import kurtosis

    control = [float(rat["t1"]) for rat in rats[:8]]
    assert result.summary[0].kurtosis == pytest.approx(kurtosis(control, bias=False))


def test_the_margins_of_the_mean_table(result):
    def margin(*factors):
        return [found.mean for found in result.means if tuple(found.cell) == factors]

    cells = numbers(SUMMARY, 4)[:-1, 0].reshape(3, 7)
    assert margin("Group", "Time") == printed(list(cells[:, :6].ravel()))
    assert margin("Group") == printed([130.875, 231.521, 144.667])
    assert margin("Time") == printed([286.208, 152.583, 142, 135.875, 148.333, 149.125])
    assert margin() == printed([169.021])


def test_the_covariance_matrices(result):
    for found, wanted in zip(result.covariances, numbers(COVARIANCES, 21), strict=True):
        assert np.array(found.matrix)[np.triu_indices(6)] == printed(wanted)
    assert result.covariances[-1].variance_ratio == printed(2.11538)


def test_unequal_groups_agree_with_r_and_not_with_one_regression_per_effect(rats):
    kept = [rat for number, rat in enumerate(rats, 1) if number not in (1, 2, 3, 10)]
    found = analyze({name: [rat[name] for rat in kept] for name in rats[0]}, **ROLES)
    assert found["Group*Time"].ss == pytest.approx(65560, abs=0.5)
