"""Numbers, slopes and structured errors, against R's stored figures and dense algebra."""

import json

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import null_space

from anovmodl import AnovmodlError, analyze
from anovmodl.analysis.fits.mixed import blocks
from tests.figures import FOLDER, columns
from tests.studies import ERRORS, SLOPES, study

GROWTH = columns("growth")
LMER, MMRM = (json.loads((FOLDER / f"growth-{k}.json").read_text()) for k in ("models", "errors"))
LINES, BOTH = "y ~ Arm * Week + (Week | id)", ("satterthwaite", "kenward-roger")


def f_tests(result):
    return np.array([[k.test.f, k.test.df1, k.test.df2, k.test.p] for k in result if k.test])


def check_tests(result, wanted):
    found, wanted = f_tests(result), np.array(wanted)
    assert found[:, :3] == pytest.approx(wanted[:, :3], rel=2e-3, abs=1e-4)
    assert np.log(found[:, 3]) == pytest.approx(np.log(wanted[:, 3]), rel=5e-3, abs=1e-3)


def check_means(result, wanted, key="emmean"):
    found = {k.at["Arm"]: [k.mean, k.se, k.df, k.low, k.high] for k in result.estimates}
    for r in wanted:
        figures = [r[k] for k in (key, "SE", "df", "lower.CL", "upper.CL")]
        assert found.pop(r["Arm"]) == pytest.approx(figures, rel=1e-3)
    assert not found


@pytest.mark.parametrize("df", BOTH)
@pytest.mark.parametrize("model", LMER["tests"])
def test_tests_agree_with_lmertest_and_pbkrtest(model, df):
    check_tests(analyze(GROWTH, model=model, df=df), LMER["tests"][model][df])


@pytest.mark.parametrize("df", BOTH)
@pytest.mark.parametrize("model", [key for key in MMRM if "~" in key])
def test_structured_errors_agree_with_mmrm(model, df):
    stated = {"model": model}
    if "once" in model:
        stated = {"response": "y", "design": "Arm * Side", "unequal_variances": "Arm"}
    result, r = analyze(GROWTH, df=df, estimates="Arm", **stated), MMRM[model][df]
    check_tests(result, r["tests"])
    check_means(result, r["means"])
    for found in result.to_dict()["mixed"]["variation"]:
        cell = found["cell"].removeprefix("Arm ")
        matrix = np.array(r["covariance"][cell] if cell else r["covariance"])
        sds = np.sqrt(matrix.diagonal())
        assert found["sd"] == pytest.approx(sds[: len(found["sd"])], rel=1e-3)
        if "ar1" in model:
            assert found["autocorrelation"] == pytest.approx(matrix[0, 1] / sds[0] / sds[1], 1e-3)
        else:
            assert found["correlations"] == pytest.approx(matrix / np.outer(sds, sds), rel=1e-3)
    matrices = r["covariance"].values() if type(r["covariance"]) is dict else [r["covariance"]]
    mean = np.mean([np.diag(matrix) for matrix in matrices])
    assert result["Error"].variance.estimate == pytest.approx(mean, rel=1e-3)


def test_pairs_and_simple_effects_are_kenward_and_rogers_too():
    asked = {"pairwise": "Arm", "simple": "Arm", "by": "Visit", "adjust": "tukey"}
    model = "y ~ Age + Arm * Visit + us(Visit | id)"
    result = analyze(GROWTH, model=model, df="kenward-roger", **asked)
    for pair, r in zip(result.contrasts, MMRM["pairs"], strict=True):
        wanted = [r["estimate"], r["SE"], r["df"], r["p.value"]]
        assert [pair.estimate, pair.se, pair.df2, pair.p_tukey] == pytest.approx(wanted, 2e-3, 1e-4)
    found = [[k.f, k.df2] for k in result.simple_effects]
    assert found == pytest.approx(np.array(MMRM["simple"]), rel=2e-3)


def test_random_terms_beside_structured_errors_agree_with_nlme():
    unequal = analyze(GROWTH, model=LINES, unequal_variances="Arm")
    assert f_tests(unequal)[:, 0] == pytest.approx(LMER["unequal"]["f"], rel=1e-3)
    sds = {k["cell"][4:]: k["sd"][0] for k in unequal.to_dict()["mixed"]["variation"][1:]}
    assert sds == pytest.approx(LMER["unequal"]["sd"], rel=1e-3)
    serial = analyze(GROWTH, model="y ~ Arm * Week + (1 | Site) + ar1(Visit | id)")
    assert f_tests(serial)[:, 0] == pytest.approx(LMER["ar1"]["f"], rel=1e-3)
    rho = serial.to_dict()["mixed"]["variation"][0]["autocorrelation"]
    assert rho == pytest.approx(LMER["ar1"]["rho"], rel=1e-4)


def test_means_of_a_curve_are_at_the_numbers_means():
    model = "y ~ Age + Arm * Week + I(Week^2) + (Week | id) + (1 | Nurse)"
    result = analyze(GROWTH, model=model, estimates="Arm")
    check_means(result, LMER["curved"])
    common = [[k.estimate, k.se, k.df] for k in result.slopes if not k.at]
    assert common == pytest.approx(np.array(LMER["coefficients"]), rel=1e-3)
    lines = {k.cell["Arm"]: k for k in result._findings.description.curves.lines}
    for r in LMER["curve"]:
        line = lines[r["Arm"]]
        assert line.fitted[line.x.index(r["Week"])] == pytest.approx(r["emmean"], rel=1e-5)
    points = zip(lines["drug"].points_x, lines["drug"].points_y, strict=True)
    own = columns("growth", lambda row: row["Arm"] == "drug")
    assert list(points) == [
        (float(x), float(y)) for x, y in zip(own["Week"], own["y"], strict=True)
    ]


def test_a_number_that_follows_from_a_factor_is_at_each_levels_own_value():
    for visit, by in (("factor(Week)", "Week"), ("Visit", "Visit")):
        model = f"y ~ Arm + {visit} + Arm:Week + (1 | id)"
        result = analyze(GROWTH, model=model, pairwise="Arm", by=by, estimates="Arm")
        wanted = np.array([[r["estimate"], r["SE"]] for r in LMER["tied"]["pairs"]])
        assert [[k.estimate, k.se] for k in result.contrasts] == pytest.approx(wanted, rel=1e-3)
        check_means(result, LMER["tied"]["means"])
        assert f"same weight. Week is at each {by}'s own value" in " ".join(result.render().split())


@pytest.mark.parametrize("start", [100, 150, 2010])
def test_type_2_keeps_its_digits_far_from_zero(start):
    data = {**GROWTH, "Year": [int(week) + start for week in GROWTH["Week"]]}
    found = f_tests(analyze(data, model="y ~ Arm * (Year + I(Year^2)) + (1 | id)", ss_type=2))
    assert found[:, 1].tolist() == [2, 1, 1, 2, 2]
    same = slice(None) if start == 100 else slice(4, 5)  # the last test needs no origin
    assert found[same, 0] == pytest.approx(LMER["years"][same], rel=1e-3)


def test_slopes_by_the_sd_at_another_alpha_and_where_they_cannot_be_estimated():
    slopes = analyze(GROWTH, model="y ~ Arm * scale(Week) + (1 | id)", alpha=0.2).slopes
    assert [k.estimate for k in slopes] == pytest.approx(LMER["scaled"], rel=1e-5)
    assert [k.high - k.estimate for k in slopes] == pytest.approx(
        [k.se * stats.t.isf(0.1, k.df) for k in slopes]
    )
    once = columns("growth", lambda row: row["Arm"] != "drug" or row["Week"] == "2")
    result = analyze(once, model="y ~ Arm * Week + (1 | id)")
    assert [k.at["Arm"] for k in result.slopes if k.estimate is None] == ["drug"]
    assert "not estimable" in result.render()


def test_lines_lie_at_the_numbers_own_values_however_large():
    data = {**GROWTH, "Week": [str(int(week) + 10**9) for week in GROWTH["Week"]]}
    lines = (
        analyze(k, model="y ~ Arm * center(Week)")._findings.description.curves.lines
        for k in (data, GROWTH)
    )
    for far, near in zip(*lines, strict=True):
        assert np.subtract(far.points_x, 10**9).tolist() == list(near.points_x)
        assert far.fitted == pytest.approx(near.fitted)


def test_a_factors_random_effect_is_the_mean_variance_of_its_contrasts():
    rng, (s, b, _) = np.random.default_rng(3), np.indices((17, 3, 4)).reshape(3, -1)
    y = 2 * rng.normal(size=(17, 3))[s, b] + rng.normal(size=len(s))
    cells = y.reshape(17, 3, 4)
    contrasts = cells.mean(axis=2) @ null_space(np.ones((1, 3)))
    wanted = contrasts.var(axis=0, ddof=1).mean() - cells.var(axis=2, ddof=1).mean() / 4
    found = analyze({"s": s, "b": b, "y": y}, model="y ~ factor(b) + (factor(b) | s)")
    assert found["b*s"].variance.estimate == pytest.approx(wanted, rel=1e-5)


def test_checks_of_correlated_errors_do_not_cry_wolf():
    rng, (s, t), ps = np.random.default_rng(1), np.indices((30, 5)).reshape(2, -1), []
    for _ in range(40):
        data = {"s": s, "t": t, "a": s % 2, "y": 3 * rng.normal(size=30)[s] + rng.normal(size=150)}
        result = analyze(data, model="y ~ factor(a) * factor(t) + us(t | s)", check=True)
        (check,) = result.to_dict()["checks"]
        ps.append([check["normal_p"], check["spread"]["p"]])
    assert (np.less(ps, 0.05).sum(axis=0) <= 5).all()


def test_a_square_roots_limit_below_zero_is_zero_and_only_a_difference_is_a_ratio():
    data = {"g": list("aabb"), "y": [0, 1, 36, 81]}
    found = analyze(data, response="y", between="g", transform="sqrt", estimates="g").estimates[0]
    assert (found.low < 0, found.original.low, found.original.mean) == (True, 0, 0.25)
    stated = ["Arm: 1/2, 1/2, -1", "Arm: 1, 1, -2"]
    half, twice = analyze(GROWTH, model=LINES, transform="log", contrast=stated).contrasts
    assert (half.ratio.estimate, twice.ratio) == (pytest.approx(np.exp(half.estimate)), None)


@pytest.mark.parametrize(
    "doses", [(0.3, 0.7, 1.1), (0.1, 0.4, 0.7), (1.1, 2.2, 3.3), (0.2, 0.6, 1.0)]
)
def test_a_group_that_lies_at_the_mean_is_there_whatever_the_rounding(doses):
    group, dose = np.repeat([0, 1, 2], 9), np.array([1] * 9 + [0, 1, 2] * 6)
    y = np.random.default_rng(1).normal(size=27) + group + dose
    model = "y ~ factor(g) * center(x)"
    exact, rounded = (
        analyze({"g": group, "x": k, "y": y}, model=model) for k in (dose, np.array(doses)[dose])
    )
    assert exact["g"].test.df1 == 2
    assert f_tests(rounded) == pytest.approx(f_tests(exact))


def test_checks_weigh_a_subjects_scores_by_their_variances():
    rng, (s, t), alarms = np.random.default_rng(2), np.indices((30, 5)).reshape(2, -1), 0
    options = {"model": "y ~ factor(t) + (1 | s)", "unequal_variances": "t", "check": True}
    for _ in range(20):
        y = 3 * rng.normal(size=30)[s] + rng.normal(size=150) * np.array([1, 1.5, 2, 4, 8])[t]
        check = analyze({"s": s, "t": t, "y": y}, **options).to_dict()["checks"][0]
        alarms += (
            bool(check["outliers"]) + (check["spread"]["p"] < 0.05) + (check["normal_p"] < 0.05)
        )
    assert alarms <= 7  # 3 are expected
    y[12] += 25
    check = analyze({"s": s, "t": t, "y": y}, **options).to_dict()["checks"][0]
    assert check["outliers"][0]["where"] == "row 13"


def test_type_2_keeps_a_factor_beside_its_slopes():
    found = f_tests(analyze(GROWTH, model="y ~ Arm * Week * Age + (1 | id)", ss_type=2))
    assert found[:, :2] == pytest.approx(np.array(LMER["second"]), rel=1e-3)


@pytest.mark.parametrize("start", [0, 2000, 10**9])
def test_a_centred_number_may_start_anywhere(start):
    data = {**GROWTH, "Week": [str(int(week) + start) for week in GROWTH["Week"]]}
    check_tests(
        analyze(data, model="y ~ Arm * center(Week) + (center(Week) | id)"), LMER["centred"]
    )


def test_years_and_their_squares_keep_their_digits():
    model = "y ~ Age + Arm * Week + I(Week^2) + (Week | id) + (1 | Nurse)"
    data = {**GROWTH, "Week": [int(week) + 2000 for week in GROWTH["Week"]]}
    result, wanted = analyze(data, model=model), LMER["tests"][model]["satterthwaite"]
    assert f_tests(result)[-2:] == pytest.approx(np.array(wanted[-2:]), rel=2e-3)
    assert "Arm and Week are tested where Week is 0, which lies outside" in " ".join(result.notes)


@pytest.mark.parametrize("model", [*SLOPES[3:7], "y ~ A*B + (B || S)", *ERRORS[::3]])
def test_no_name_or_order_changes_a_number(model):
    data, rng = study(5, (40, 41), (4, 5)), np.random.default_rng(1)
    order = rng.permutation(len(data["y"]))
    other = {name: [column[at] for at in order] for name, column in data.items()}
    other |= {k: ["abcdefgh"[-1 - int(label[1:])] for label in other[k]] for k in "ABT"}
    first, second = (analyze(k, model=model) for k in (data, other))
    assert f_tests(second) == pytest.approx(f_tests(first), rel=1e-4)
    limits = ([[k.variance.low, k.variance.high] for k in r if k.variance] for r in (first, second))
    assert next(limits) == pytest.approx(np.array(next(limits)), rel=1e-3, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_no_covariance_nearby_has_a_higher_dense_likelihood(seed):
    """At a maximum, the gradient G of the deviance by a covariance Σ has G ⪰ 0 and GΣ = 0."""
    data = study(seed, (6, 12), (4, 7))
    result = analyze(data, model="y ~ A * x + (x | S) + (x | I)")
    y, x, (a, s, i) = np.array(data["y"]), np.array(data["x"]), (np.array(data[k]) for k in "ASI")
    z, sigmas = np.column_stack([np.ones(len(x)), x]), []
    for found in result.to_dict()["mixed"]["variation"]:
        sigmas.append(
            np.nan_to_num(np.array(found["correlations"], float)) * np.outer(*[found["sd"]] * 2)
        )
    same = [np.equal.outer(k, k) for k in (s, i)]
    v = sum(k * (z @ sigma @ z.T) for k, sigma in zip(same, sigmas, strict=True))
    v += result["Error"].variance.estimate * np.eye(len(y))
    free = null_space(np.hstack([(a == level)[:, None] * z for level in set(a)]).T)
    p = free @ np.linalg.inv(free.T @ v @ free) @ free.T
    middle = p - np.outer(p @ y, p @ y)
    assert abs(np.trace(middle)) < 1e-4
    for k, sigma in zip(same, sigmas, strict=True):
        gradient = z.T @ (k * middle) @ z
        assert np.linalg.eigvalsh(gradient)[0] > -1e-3
        assert np.abs(gradient @ sigma).max() < 1e-4
    singular = any(np.linalg.eigvalsh(sigma)[0] < 1e-12 for sigma in sigmas)
    assert result.to_dict()["mixed"]["singular"] == singular


@pytest.mark.parametrize("setting", [("_SPARSE_BELOW", 1e9), ("_BATCH_ENTRIES", 3000), None])
@pytest.mark.parametrize("model", ["y ~ A*x + (x | S) + (1 | G)", "y ~ A*T + us(T | S)"])
def test_the_ways_of_saving_work_change_no_number(model, setting, monkeypatch):
    data = study(3, (900, 901), (3, 4))
    usual = f_tests(analyze(data, model=model, df="kenward-roger"))
    unshared = lambda pattern, w, m: (pattern, np.ones(len(pattern)), w)  # noqa: E731
    monkeypatch.setattr(blocks, *(setting or ("_fewest_units", unshared)))
    assert f_tests(analyze(data, model=model, df="kenward-roger")) == pytest.approx(usual, rel=1e-6)


def balanced():
    rng, (s, t) = np.random.default_rng(2), np.indices((13, 4)).reshape(2, -1)
    y = 3 * rng.normal(size=13)[s] + (1 + 2 * rng.normal(size=13)[s]) * t + rng.normal(size=52)
    return {"S": s, "t": t, "y": y}, y.reshape(13, 4)


def test_a_random_slope_is_the_t_test_of_the_subjects_own_slopes():
    data, y = balanced()
    slopes = np.polyfit(range(4), y.T, 1)[0]
    result, t = analyze(data, model="y ~ t + (t | S)", check=True), stats.ttest_1samp(slopes, 0)
    assert f_tests(result)[0] == pytest.approx([t.statistic**2, 1, 12, t.pvalue], rel=1e-6)
    check = result.to_dict()["checks"][-1]
    assert (check["line"], check["skewness"]) == ("t*S", pytest.approx(stats.skew(slopes)))


def test_unstructured_errors_with_kenward_and_roger_give_hotellings_test():
    data, y = balanced()
    changes = np.diff(y)
    t2 = 13 * changes.mean(0) @ np.linalg.solve(np.cov(changes.T), changes.mean(0))
    found = analyze(data, model="y ~ factor(t) + us(t | S)", df="kenward-roger")
    assert f_tests(found)[0, :3] == pytest.approx([t2 * 10 / 36, 3, 10], rel=1e-6)


def test_unequal_variances_of_two_groups_give_welchs_test_and_even_residuals():
    rng, g = np.random.default_rng(4), np.repeat([0, 1], [19, 47])
    y = rng.normal(size=66) * (9 - 8 * g)
    roles = {"response": "y", "between": "g", "check": True}
    result = analyze({"g": g, "y": y}, unequal_variances="g", **roles)
    welch = stats.ttest_ind(y[:19], y[19:], equal_var=False)
    assert f_tests(result)[0] == pytest.approx(
        [welch.statistic**2, 1, welch.df, welch.pvalue], 1e-6
    )
    assert result.to_dict()["checks"][0]["spread"]["ratio"] == pytest.approx(1, abs=0.05)


def test_a_factor_without_correlations_is_its_interaction():
    """With σ² for each contrast, the unrestricted intercept's variance is less by σ²/levels."""
    data = {
        **GROWTH,
        "B": [f"b{int(nurse[1:]) % 3}" for nurse in GROWTH["Nurse"]],
        "S": GROWTH["id"],
    }
    own = np.random.default_rng(1).normal(0, 3, (38, 3))
    rows = zip(data["y"], data["S"], data["B"], strict=True)
    data["y"] = [float(y) + own[int(s[1:]), int(b[1])] for y, s, b in rows]
    ours, cells = (analyze(data, model=f"y ~ B + {k}") for k in ("(B || S)", "(1 | S) + (1 | S:B)"))
    assert f_tests(ours) == pytest.approx(f_tests(cells), rel=1e-5)
    size = cells["S*B"].variance.estimate
    assert size > 0.01
    assert ours["S*B"].variance.estimate == pytest.approx(size, rel=1e-5)
    assert ours["S"].variance.estimate == pytest.approx(
        cells["S"].variance.estimate + size / 3, 1e-5
    )


def test_a_transform_goes_with_a_design_and_comes_before_averaging():
    logs = {**GROWTH, "y": np.log(np.array(GROWTH["y"], float))}
    roles = {"response": "y", "subject": "id", "between": "Arm"}
    found = analyze(GROWTH, transform="log", **roles)
    assert f_tests(found) == pytest.approx(f_tests(analyze(logs, **roles)))


def changed(name, at, value):
    return {**GROWTH, name: [value if k == at else old for k, old in enumerate(GROWTH[name])]}


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (changed("y", 4, "0"), {"transform": "log"}, "y is 0 on row 5, which has no logarithm"),
        (
            changed("y", 4, "-1"),
            {"transform": "sqrt"},
            "y is -1 on row 5, which has no square root",
        ),
        (changed("Week", 6, "2,x"), {}, "'2,x' in column Week, on row 7, is not a number"),
        (GROWTH, {"model": "y ~ Arm * log(Week)"}, "Week is 0 on row 1"),
        (
            GROWTH,
            {"model": "y ~ Arm + us(Side | id)"},
            r"Side right / id p01 has 4 scores, on rows 1, 33",
        ),
        (GROWTH, {"model": "y ~ Arm + (Arm | id)"}, "Each id has only one level of Arm"),
        (GROWTH, {"model": "y ~ Arm + (1 | Arm)"}, "confounded with Arm"),
        (GROWTH, {"model": "y ~ Week + Visit + (1 | id)"}, "Week has no df left.*with Visit"),
        (
            GROWTH,
            {"model": "y ~ Arm + (1 | id) + us(Visit | id)"},
            "variances of id and Error apart",
        ),
        (GROWTH, {"model": "y ~ Arm + (0 + Visit | id)"}, "id has one score at each Visit"),
        (GROWTH, {"model": "y ~ Arm + (1 | id) + (Week | id)"}, "two lines called id"),
        (GROWTH, {"model": "Age ~ Arm + us(Visit | id)"}, "errors' covariance has no estimate"),
        (GROWTH, {"model": "y ~ Arm + us(id | Visit)"}, "37 levels, and us takes at most 20"),
        (GROWTH, {"model": "y ~ Arm + (Visit * Nurse | Site)"}, "55 correlated effects"),
        (GROWTH, {"model": "y ~ Week"}, "plain regression"),
        (GROWTH, {"model": "y ~ Arm + y"}, "y is the scores"),
        (GROWTH, {"model": "y ~ center(Arm) + Side"}, "Arm is taken as a number, but its labels"),
        (GROWTH, {"pairwise": "Arm", "by": "Week"}, "Week is a number here"),
        (GROWTH, {"model": "y ~ Arm + center(Week) + I(Week^2)"}, "in one way throughout"),
        (GROWTH, {"method": "anova"}, "needs REML"),
        (GROWTH, {"random": "id"}, r"Leave out the other ways of saying so \(random="),
        (GROWTH, {"model": "log(y) ~ Arm", "transform": "log"}, "transforms the scores already"),
        (GROWTH, {"model": "y ~ Arm + ar1(Visit | id)", "unequal_variances": "Arm"}, r"Arm / id\)"),
        (
            columns("growth", lambda row: row["Visit"] != ("v1" if row["Arm"] == "diet" else "v2")),
            {"model": "y ~ Arm + us(Visit | id)"},
            "No id has a score at both v1 and v2",
        ),
    ],
)
def test_what_cannot_be_fitted_is_named(data, options, words):
    with pytest.raises(AnovmodlError, match=words):
        analyze(data, **{"model": LINES, **options})


def test_a_row_without_its_number_is_accounted_for():
    found = analyze(changed("Week", 6, ""), model=LINES).to_dict()["ledger"]
    assert found["scores"] == len(GROWTH["y"]) - 1
    assert found["left_out"] == [{"where": "row 7", "why": "the covariate Week is missing"}]
