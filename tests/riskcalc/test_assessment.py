import numpy as np
import pytest

from riskcalc import USBR_2011, Guideline, assess, parse_dam
from riskcalc.formulas import froehlich_peak_m3s, share_union, weir_flow_m3s
from riskcalc.tolerability import RiskFigures, explain, judge


def altered(study, **parts):
    return parse_dam(study.document() | parts)


def test_modes_share_their_union_in_proportion():
    shares = share_union(np.array([[0.25, 1e-20, 1], [0.35, 1e-20, 1], [0.5, 0, 0]]))
    assert shares[:, 0] == pytest.approx([0.171875, 0.240625, 0.34375])
    assert shares[:, 1] == pytest.approx([1e-20, 1e-20, 0], abs=0)
    assert shares[:, 2] == pytest.approx([0.5, 0.5, 0])


def test_a_contracted_weir_never_passes_less_at_a_higher_head():
    assert np.diff(weir_flow_m3s(np.linspace(-1, 30, 500), 2, 2, 0.2)).min() >= 0


def test_a_normal_mode_by_hand(gated):
    mode = {"name": "piping", "loading": "normal", "steps": [{"probability": 1e-3}, {"probability": 0.1}]}
    study = altered(gated, failure_modes=[mode], pool_levels=[], breach=None, measures=[], earthquakes=[])
    study = altered(study, dam_type="embankment")
    peak_m3s = 0.607 * 155e6**0.295 * 60**1.24
    assert froehlich_peak_m3s(155e6, 60.0) == pytest.approx(peak_m3s)
    result = assess(study)
    assert result.failure_probability == pytest.approx(1e-4)
    assert result.mean_lives_lost == pytest.approx(12 + 63 * (peak_m3s - 16_000) / 17_000)
    assert result.economic.incremental == pytest.approx(1e-4 * (157e6 + 680e6 * (peak_m3s - 16_000) / 44_000))
    assert result.verdict.loadings == ("normal",)
    assert any("no flood can fail the dam" in warning for warning in result.warnings)


def test_parts_add_up_to_totals(gated):
    result = assess(gated)
    for parts in (result.modes.values(), result.loadings.values()):
        assert sum(part.failure_probability for part in parts) == pytest.approx(result.failure_probability)
        assert sum(part.lives.incremental for part in parts) == pytest.approx(result.lives.incremental)
        assert sum(part.economic.failure for part in parts) == pytest.approx(result.economic.failure)
    assert result.lives.total == result.lives.failure + result.lives.non_failure
    assert result.extended is None


@pytest.mark.parametrize("seed", range(12))
def test_area_under_the_exceedance_curves_is_the_expected_loss(random_dam, seed):
    result = assess(parse_dam(random_dam(seed)))
    for curve, risk in ((result.fn_curve, result.lives), (result.fd_curve, result.economic)):
        losses, chances = np.array(curve).reshape(-1, 2).T
        assert (np.diff(losses) > 0).all()
        assert (np.diff(chances) <= 0).all()
        assert np.diff(losses, prepend=0) @ chances == pytest.approx(risk.incremental, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_a_higher_crest_or_better_gates_never_overtop_more(random_dam, seed):
    document = random_dam(seed * 3)
    document["failure_modes"].pop()
    base = assess(parse_dam(document))
    higher = assess(parse_dam(document | {"crest_level_m": document["crest_level_m"] + 0.3}))
    document["outlets"][1]["reliability"] = 0.95
    for better in (higher, assess(parse_dam(document))):
        assert better.overtopping_probability <= base.overtopping_probability
        assert better.failure_probability <= base.failure_probability


def test_stopping_at_a_frequent_flood_leaves_badajoz_undetermined(badajoz):
    result = assess(badajoz)
    assert (result.verdict.status, result.extended.status) == ("undetermined", "intolerable")
    assert result.extended.lives.incremental == pytest.approx(4.1e-3, rel=0.02)
    full = assess(altered(badajoz, max_return_period_years=None))
    assert full.lives == result.extended.lives
    assert (full.verdict.status, full.verdict.governing) == ("intolerable", "max_lives_per_year")
    assert full.verdict.ratio == pytest.approx(full.lives.incremental / 1e-3)


def test_a_dam_that_never_fails(badajoz):
    result = assess(altered(badajoz, crest_level_m=495))
    assert (result.failure_probability, result.mean_lives_lost, result.fn_curve) == (0, None, ())
    assert (result.verdict.status, result.verdict.ratio) == ("tolerable", 0)


@pytest.mark.parametrize(
    ("probability", "lives_per_year", "status", "governing"),
    [
        (1e-4, 1e-3, "tolerable", "max_lives_per_year"),
        (2e-4, 1e-4, "intolerable", "max_failure_probability"),
        (1e-5, 2e-3, "intolerable", "max_lives_per_year"),
        (5e-7, 4e-4, "tolerable", "max_lives_per_year"),
        (1e-7, 2e-4, "special_review", "review_above_lives"),
        (5e-7, 5e-3, "special_review", "review_above_lives"),
        (2e-6, 5e-3, "intolerable", "max_lives_per_year"),
    ],
)
def test_usbr_2011(probability, lives_per_year, status, governing):
    assert judge(USBR_2011, RiskFigures(probability, lives_per_year))[:2] == (status, governing)


def test_partial_guidelines():
    assert judge(Guideline(code="none"), RiskFigures(1, 1)) == ("undetermined", None, None)
    review = Guideline(code="a", max_lives_per_year=1e-3, review_above_lives=100)
    assert judge(review, RiskFigures(1e-3, 1)).status == "intolerable"
    assert judge(review, RiskFigures(1e-7, 1e-4)).status == "special_review"


def test_a_ratio_just_over_the_limit_does_not_read_as_one():
    assert "1.0002 times" in explain(USBR_2011, judge(USBR_2011, RiskFigures(1e-5, 1.0002e-3)))


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"dam_type": "unknown"}, "curve of an embankment"),
        ({"storage_curve": [[255, 0], [310, 155], [312, 170]]}, "the storage curve ends at 312 m"),
        ({"outlets": [{"name": "a", "rating": [[310, 0], [312, 900]]}]}, "the rating of 'a' ends at 312 m"),
        ({"max_return_period_years": 500}, "Floods are listed up to 10,000 years"),
        ({"breach": {"reference_level_m": 315, "reference_peak_m3s": 9e4}}, "end of the lives curve"),
        ({"earthquakes": [[50, 0.034], [500, 0.9]]}, "'sliding in an earthquake'"),
        (
            {"consequences": {"lives": [[9, 5], [10, 6]], "damage": [[0, 0], [1, 1]], "failure_cost": 0}},
            "above 0",
        ),
        (
            {
                "consequences": {
                    "lives": [[0, 0], [1, 1]],
                    "damage": [[0, 0], [1, 2], [2, 1]],
                    "failure_cost": 0,
                }
            },
            "damage curve falls",
        ),
    ],
)
def test_warnings(gated, parts, words):
    assert not any(words in warning for warning in assess(gated).warnings)
    assert any(words in warning for warning in assess(altered(gated, measures=[], **parts)).warnings)
