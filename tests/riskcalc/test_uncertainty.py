import itertools
import json
import math

import numpy as np
import pytest
from scipy import stats

import riskcalc
from portfolio.runtime.cli import main
from riskcalc import GUIDELINES, Guideline, Sampling, StudyError, assess, parse_dam, sample_risk
from riskcalc.assessment import solve
from riskcalc.experts import pool_experts
from riskcalc.routing import Reservoir
from riskcalc.samples import Samples, reweigh, solve_each
from riskcalc.summary import describe
from riskcalc.tolerability import RiskFigures, judge
from riskcalc.uncertain_inputs import drawn_study, latin_hypercube, uncertain_inputs
from riskcalc.uncertainty import verdicts


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def altered(study, **parts):
    return parse_dam(study.document() | parts)


@pytest.fixture
def uncertain(gated):
    """Every kind of uncertain input that leaves the routing alone, with seasons and modes' own losses."""
    document = gated.document() | {"seasons": {"wet": 0.4, "dry": 0.6}, "day_share": 0.4, "measures": []}
    document["pool_levels"] = {"wet": [[303, 0.5], [310, 0.5]], "dry": [[296, 0.8], [308, 0.2]]}
    document["outlets"][0] |= {
        "units": 2,
        "reliability": {"distribution": "beta", "mean": 0.85, "sd": 0.06},
        "common_cause_probability": 0.01,
    }
    lives = document["consequences"]["lives"]
    document["consequences"] |= {
        "lives": {"wet": {"day": lives, "night": [[x, 3 * n] for x, n in lives]}, "dry": lives},
        "lives_factor": lognormal(1.2, 0.5),
        "damage_factor": {"distribution": "pert", "low": 0.5, "mode": 1, "high": 2},
    }
    _, erosion, sliding, piping, earthquake = document["failure_modes"]
    erosion |= {"factor": 30, "breach": {"reference_level_m": 315, "reference_peak_m3s": 9000}}
    erosion["steps"][1] = {"name": "headcut", "probability": lognormal(0.05, 0.8)}
    ranges = [[x, p / 9, p, 2 * p] for x, p in sliding["steps"][0]["curve"]]
    sliding["steps"] = [{"by": "level_m", "uncertain_curve": ranges, "logarithmic": True}]
    sliding["consequences"] = {"by": "level_m", "lives": [[300, 0], [320, 900]], "failure_cost": 9e7}
    experts = [
        {"name": "a", "estimates": [[295, 0, 0, 1e-5], [310, 1e-4, 1e-3, 5e-3]]},
        {"name": "b", "weight": 2, "estimates": [[295, 0, 0, 1e-4], [310, 1e-3, 2e-3, 4e-3]]},
    ]
    piping["steps"][0] = {"by": "level_m", "experts": experts, "logarithmic": True}
    piping["steps"][1] = {"by": "level_m", "experts": [{"name": "a", "estimates": [[0, 0.05, 0.1, 0.3]]}]}
    ranges = [[x, p / 2, p, 1.5 * p] for x, p in earthquake["steps"][0]["curve"]]
    earthquake["steps"][0] = {"by": "pga_g", "uncertain_curve": ranges, "curve_distribution": "pert"}
    return parse_dam(document)


@pytest.fixture
def full_model(examples):
    return altered(riskcalc.load_study(examples / "full-model-dam.yaml"), flood_factor=1)


@pytest.fixture
def simple(gated):
    """One constant mode that takes 12 lives, so that every result has a closed form."""
    mode = {"name": "piping", "loading": "normal", "steps": [{"probability": lognormal(1e-4, 1)}]}
    breach = {"reference_level_m": 310, "reference_peak_m3s": 16_000}
    return altered(gated, failure_modes=[mode], pool_levels=[], breach=breach, measures=[], earthquakes=[])


def drawn(study, count):
    inputs = uncertain_inputs(study)
    draws = latin_hypercube(inputs, Sampling(samples=count))
    return inputs, [item.values(row) for item, row in zip(inputs, draws, strict=True)]


def curve_of(samples, index):
    used = samples.fn_lives[:, index] > 0
    return np.column_stack([samples.fn_lives[used, index], samples.fn_chances[used, index]])


@pytest.mark.parametrize(
    ("name", "combination"),
    [
        ("uncertain", "independent"),
        ("uncertain", "dependent"),
        ("uncertain", "exclusive"),
        ("full_model", None),
    ],
)
def test_each_sample_is_a_full_assessment_of_the_study_with_its_drawn_values(request, name, combination):
    study = altered(request.getfixturevalue(name), mode_combination=combination)
    inputs, values = drawn(study, 260)
    samples = reweigh(study, solve(study), inputs, values, lambda *_: None)
    for index in [*range(0, 260, 20), 259]:
        fixed = parse_dam(drawn_study(study, inputs, [value[..., index] for value in values]).document())
        assert not riskcalc.is_uncertain(fixed)
        result = assess(fixed)
        assert [
            samples.failure_probability[index],
            samples.lives[index],
            samples.economic[index],
            samples.lives_sd[index],
            samples.worst_loading_lives[index],
        ] == pytest.approx(
            [
                result.failure_probability,
                result.lives.incremental,
                result.economic.incremental,
                result.lives_sd,
                max(part.lives.incremental for part in result.loadings.values()),
            ],
            rel=1e-10,
            abs=0,
        )
        assert curve_of(samples, index) == pytest.approx(np.array(result.fn_curve), rel=1e-9, abs=0)


def test_one_draw_moves_a_whole_curve(uncertain):
    inputs, draws = {item.label: item for item in uncertain_inputs(uncertain)}, np.array([0.02, 0.3, 0.97])
    experts = inputs["piping: step 1"]
    for draw, values in zip(draws, experts.values(draws).T, strict=True):
        assert experts.fixed_at(values).curve == pool_experts(experts.given.experts).curve_at(draw)
    ranges = inputs["sliding in a flood: step 1"]
    peer = [stats.triang(8 / 17, p / 9, 17 * p / 9).ppf(draws) for p in (0.001, 0.02, 0.2)]
    assert ranges.values(draws) == pytest.approx(np.array([[0, 0, 0], *peer]))


def routing_table():
    cases = itertools.product((10, 1000), (290, 310), range(3))
    return [
        [t, start, n, start + 1 + math.log10(t) * (3 - n), 400 * math.log(t) * n] for t, start, n in cases
    ]


def two_uncertain_outlets(study):
    reliability = {"distribution": "uniform", "low": 0.2, "high": 1}
    conduit = {
        "name": "conduit",
        "controlled": True,
        "reliability": reliability,
        "rating": [[300, 0], [340, 900]],
    }
    return [conduit, {"name": "free", "rating": [[311, 0], [340, 900]]}, *study.document()["outlets"]]


@pytest.mark.parametrize("variant", ["as it is", "a routing table", "two outlets", "failures that help"])
def test_solving_each_sample_again_gives_the_same(uncertain, variant):
    modes = uncertain.document()["failure_modes"]
    modes[0]["consequences"] = {"lives": [[0, 0], [1e5, 3]]}
    parts = {
        "a routing table": {"routing_table": routing_table()},
        "two outlets": {"outlets": two_uncertain_outlets(uncertain)},
        "failures that help": {"failure_modes": modes},
    }
    uncertain = altered(uncertain, **parts.get(variant, {}))
    inputs, values = drawn(uncertain, 10)
    fast = reweigh(uncertain, solve(uncertain), inputs, values, lambda *_: None)
    slow = solve_each(uncertain, inputs, values, lambda *_: None)
    for key in ("failure_probability", "lives", "economic", "lives_sd", "worst_loading_lives"):
        assert getattr(fast, key) == pytest.approx(getattr(slow, key), rel=1e-10, abs=0)
    assert curve_of(fast, 3) == pytest.approx(curve_of(slow, 3), rel=1e-9, abs=0)


@pytest.mark.parametrize("combination", ["independent", "dependent", "exclusive"])
@pytest.mark.parametrize("name", ["uncertain", "full_model"])
def test_the_area_under_fn_is_the_expected_life_loss(request, name, combination):
    study = altered(request.getfixturevalue(name), mode_combination=combination)
    result = assess(study)
    samples = reweigh(study, solve(study), *drawn(study, 10), lambda *_: None)
    cases = [(result.fn_curve, result.lives.incremental), (result.fd_curve, result.economic.incremental)]
    for curve, risk in [*cases, *((curve_of(samples, index), samples.lives[index]) for index in range(10))]:
        losses, chances = np.array(curve).T
        assert np.diff(losses, prepend=0) @ chances == pytest.approx(risk, rel=1e-9, abs=0)


def test_the_same_seed_gives_the_same_result(uncertain):
    first = json.dumps(sample_risk(uncertain).document(), allow_nan=False)
    assert json.dumps(sample_risk(parse_dam(uncertain.document())).document()) == first
    other = sample_risk(altered(uncertain, uncertainty={"seed": 2}))
    assert other.lives.mean != json.loads(first)["lives"]["mean"]
    assert other.lives.mean == pytest.approx(json.loads(first)["lives"]["mean"], rel=0.05)


def test_each_input_has_one_draw_in_each_slice_and_keeps_it_when_another_goes(uncertain):
    inputs = uncertain_inputs(uncertain)
    draws = latin_hypercube(inputs, Sampling(samples=500))
    assert (np.sort((draws * 500).astype(int)) == np.arange(500)).all()
    assert np.abs(np.corrcoef(draws) - np.eye(len(inputs))).max() < 0.2
    assert (latin_hypercube(inputs[1:], Sampling(samples=500)) == draws[1:]).all()


def test_a_lognormal_step_by_hand(simple):
    peer = stats.lognorm(math.sqrt(math.log(2)), scale=1e-4 / math.sqrt(2))
    result = sample_risk(altered(simple, uncertainty={"samples": 5000}))
    expected = np.array([1e-4, *peer.ppf([0.05, 0.5, 0.95])])
    for spread, each in ((result.failure_probability, 1), (result.lives, 12), (result.economic, 157e6)):
        assert list(vars(spread).values()) == pytest.approx(expected * each, rel=0.005)
    assert np.array(result.fn_bands) == pytest.approx(np.array([[10, *expected]]), rel=0.005)
    chances = {row.guideline: row.probability for row in result.exceedance}
    assert list(chances) == list(GUIDELINES)
    assert chances["usbr-2011"] == pytest.approx(peer.sf(1e-3 / 12), abs=1e-3)
    assert chances["netherlands"] == pytest.approx(peer.sf(1e-3 / 144), abs=1e-3)
    assert chances["dutch-taw"] is None


def test_bands_and_influence_of_an_uncertain_loss(simple):
    factors = {"lives_factor": {"distribution": "uniform", "low": 0.5, "high": 1.5}}
    mode = {"name": "piping", "loading": "normal", "steps": [{"probability": 1e-4}]}
    result = sample_risk(
        altered(simple, failure_modes=[mode], consequences=simple.consequences.document() | factors)
    )
    lives, mean, p05, p50, p95 = np.array(result.fn_bands).T
    assert mean == pytest.approx(1e-4 * stats.uniform(6, 12).sf(lives), abs=2e-7)
    for band, reach in ((p05, 6.6), (p50, 12), (p95, 17.4)):
        assert band == pytest.approx(1e-4 * (lives <= reach))
    [item] = result.influence
    assert (item.input, item.failure_probability, item.economic) == ("consequences.lives_factor", None, None)
    assert item.lives == pytest.approx(1)


def test_influence_is_spearmans(uncertain):
    inputs, values = drawn(uncertain, 1000)
    samples = reweigh(uncertain, solve(uncertain), inputs, values, lambda *_: None)
    found = {item.input: item for item in sample_risk(uncertain).influence}
    for item, value in zip(inputs, values, strict=True):
        peer = stats.spearmanr(np.atleast_2d(value)[-1], samples.lives).statistic
        assert found[item.path].lives == (0 if item.label == "Damage" else pytest.approx(peer))
    assert found["outlets[0].reliability"].failure_probability < -0.1
    assert found["failure_modes[1].steps[1].probability"].label == "toe erosion: headcut"
    strengths = [max(map(abs, (i.failure_probability, i.lives, i.economic))) for i in found.values()]
    assert strengths == sorted(strengths, reverse=True)


OWN_GUIDELINES = [
    Guideline(code="taw", taw_k=3, taw_beta=0.01),
    Guideline(code="review", max_lives_per_year=1e-2, fn_constant=1e-2, review_above_lives=300),
    Guideline(code="urgent", urgent_loading_lives_per_year=1e-2),
]


@pytest.mark.parametrize("guideline", [*GUIDELINES.values(), *OWN_GUIDELINES], ids=lambda given: given.code)
def test_samples_are_judged_as_single_results_are(guideline):
    random, count = np.random.default_rng(0), 600
    lives = np.sort(10 ** random.uniform(-1, 2, (4, count)), axis=0) * 10 ** random.uniform(0, 3, count)
    chances = 10 ** random.uniform(-3, 0, (4, count)) * 10 ** random.uniform(-9, -3, count)
    mean, exceeded = (lives * chances).sum(axis=0), np.cumsum(chances[::-1], axis=0)[::-1]
    sd = np.sqrt((lives**2 * chances).sum(axis=0))
    samples = Samples(exceeded[0], mean, mean, sd, mean * 0.7, lives, exceeded)
    statuses = np.array(
        [
            judge(
                guideline,
                RiskFigures(exceeded[0, i], mean[i], {"flood": mean[i] * 0.7}, curve_of(samples, i), sd[i]),
            ).status
            for i in range(count)
        ]
    )
    intolerable, review = verdicts(guideline, samples)
    assert (intolerable == (statuses == "intolerable")).all()
    assert (review == (statuses == "special_review")).all()
    assert 0 < intolerable.sum() < count or guideline.code == "dutch-taw"


def test_guidelines_may_be_given(simple):
    given = [
        GUIDELINES["usbr-2011"],
        Guideline(code="ours", max_failure_probability=1),
        Guideline(code="none"),
    ]
    rows = sample_risk(simple, guidelines=given).exceedance
    assert [row.guideline for row in rows] == ["usbr-2011", "ours", "none"]
    assert [row.probability for row in rows[1:]] == [0, None]


def test_uncertain_floods_are_routed_for_each_sample(caceres):
    factor = {"distribution": "uniform", "low": 1.0, "high": 1.2}
    study, calls = altered(caceres, flood_factor=factor, uncertainty={"samples": 11}), []
    result = sample_risk(study, progress=lambda *done: calls.append(done))
    assert calls == [(done, 11) for done in range(1, 12)]
    median = float(np.median(drawn(study, 11)[1]))
    assert result.failure_probability.p50 == assess(altered(caceres, flood_factor=median)).failure_probability
    assert any("cut off by the rarest flood" in warning for warning in result.warnings)


def test_other_samples_route_nothing_again(uncertain, monkeypatch):
    assess(uncertain)
    monkeypatch.setattr(Reservoir, "route", lambda *_, **__: pytest.fail("A flood was routed."))
    calls = []
    sample_risk(uncertain, progress=lambda *done: calls.append(done))
    assert calls == sorted(calls)
    assert calls[-1] == (1000, 1000)


def test_a_dam_that_cannot_fail(uncertain):
    result = sample_risk(altered(uncertain, decommissioned=True))
    assert (result.failure_probability.p95, result.fn_bands, result.exceedance[0].probability) == (0, (), 0)
    assert {item.lives for item in result.influence} == {None}


def test_a_study_with_nothing_uncertain_is_refused(gated):
    assert not riskcalc.is_uncertain(gated)
    with pytest.raises(StudyError, match="Nothing in this study is uncertain"):
        sample_risk(gated)


def test_too_few_samples_for_a_long_tail_are_warned_of(simple):
    assert not sample_risk(simple).warnings
    assert "Take more samples" in sample_risk(altered(simple, uncertainty={"samples": 20})).warnings[0]


def test_spreads_and_seeds_count_only_in_the_uncertainty_fingerprint(simple):
    wider = [{"name": "piping", "loading": "normal", "steps": [{"probability": lognormal(1e-4, 2)}]}]
    changes = [{}, {"failure_modes": wider}, {"uncertainty": {"seed": 7}}, {"uncertainty": {"samples": 50}}]
    studies = [altered(simple, **parts) for parts in changes]
    assert len({study.fingerprint() for study in studies}) == 1
    assert len({riskcalc.uncertainty_fingerprint(study) for study in studies}) == 4
    same = altered(simple, name="Other", uncertainty={"samples": 1000})
    assert riskcalc.uncertainty_fingerprint(same) == riskcalc.uncertainty_fingerprint(simple)


def test_as_text(uncertain, full_model):
    text = describe(uncertain, sample_risk(uncertain))
    for words in ("1,000 Latin hypercube samples, seed 1", "ANCOLD 2003, new dams", "toe erosion: headcut"):
        assert words in text
    text = describe(full_model, assess(full_model))
    for words in ("DEFRA", "Likeliest cut set", "--uncertainty gives the spread"):
        assert words in text


def test_the_command(uncertain, examples, tmp_path, capsys):
    path = tmp_path / "dam.json"
    path.write_text(json.dumps(uncertain.document()))
    assert main(["calc", str(path), "--uncertainty", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == sample_risk(uncertain).document()
    for name, cause in (("gated-dam.yaml", "Nothing in this study"), ("two-dams-plan.yaml", "is a plan")):
        assert main(["calc", str(examples / name), "--uncertainty"]) == 1
        assert cause in capsys.readouterr().err
