import pytest

from anovmodl import AnovmodlError, analyze
from tests.figures import DIETS, FOLDER, figures

BAKING = {"response": "y", "design": "Oven*Batch*Cook"}


def diets(**asked):
    return analyze(FOLDER / "diets.csv", **DIETS, **asked)


def baking(**asked):
    return analyze(FOLDER / "baking.csv", **BAKING, **asked)


def test_contrasts_and_trends_agree_with_emmeans_in_unequal_groups():
    result = diets(contrast=["Diet: a=2, b=-1, c=-1", "Week: -1, -1, 1, 1"], trend="Week")
    for found, r in zip(result.contrasts, figures("diets-contrasts").values(), strict=True):
        test = found.own_error or found
        assert (found.own_error is None) == (found.factor == "Diet")
        assert [found.estimate, test.se, test.df2, test.f, test.p] == pytest.approx(
            [r["estimate"], r["SE"], r["df"], r["t.ratio"] ** 2, r["p.value"]], rel=1e-8, abs=0
        )


def test_pairs_agree_with_emmeans():
    pairs = figures("diets-pairs")
    for found in diets(pairwise="Diet").contrasts:
        r = pairs.pop(found.name.removeprefix("Diet: "))
        assert [found.estimate, found.p_holm, found.low, found.high] == pytest.approx(
            [r["estimate"], r["p.value"], r["lower.CL"], r["upper.CL"]]
        )
    assert not pairs


@pytest.mark.parametrize(
    ("factor", "asked"),
    [
        ("Oven", {"contrast": ["Oven: o1=1, o2=-1", "Oven: o1=1/2, o2=1/2, o3=-1"]}),
        ("Batch", {"trend": "Batch"}),
    ],
)
def test_orthogonal_contrasts_add_up_to_their_line(factor, asked):
    parts = [found.ss for found in baking(**asked).contrasts]
    assert sum(parts) == pytest.approx(figures("baking-figures")[factor]["Sum Sq"])


@pytest.mark.parametrize("random", ["", "Batch", "Batch,Oven"])
def test_the_contrast_of_two_levels_is_its_line_whatever_the_denominator(random):
    result = baking(random=random, quasi="satterthwaite", contrast="Cook: x=3, y=-3")
    found, line = result.contrasts[0], result["Cook"].test
    assert [found.f, found.df2, found.p] == pytest.approx([line.f, line.df2, line.p])


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"contrast": "Oven: o1=1, o2=-0.9"}, "add up to zero"),
        ({"contrast": "Oven: o1=1, o9=-1"}, "o9"),
        ({"contrast": "o1=1, o2=-1"}, "Factor: one=1"),
        ({"trend": "Batch", "random": "Batch"}, "Batch is not fixed"),
    ],
)
def test_refusals(asked, words):
    with pytest.raises(AnovmodlError, match=words):
        baking(**asked)
