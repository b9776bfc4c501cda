import copy
import pickle

import numpy as np
import pytest
from scipy import stats

from riskcalc import StudyError, parse_dam
from riskcalc.distributions import Distribution

EVENLY = (np.arange(200_000) + 0.5) / 200_000


def with_probability(study, probability):
    mode = {"name": "piping", "loading": "normal", "steps": [{"probability": probability}]}
    return parse_dam(study.document() | {"failure_modes": [mode], "measures": []})


@pytest.mark.parametrize(
    ("document", "peer"),
    [
        ({"distribution": "normal", "mean": 2.4, "cov": 0.03}, stats.norm(2.4, 0.072)),
        (
            {"distribution": "lognormal", "mean": 2, "sd": 1},
            stats.lognorm(np.log(1.25) ** 0.5, 0, 2 / 1.25**0.5),
        ),
        ({"distribution": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3)),
        ({"distribution": "triangular", "low": 1, "mode": 2, "high": 5}, stats.triang(0.25, 1, 4)),
        ({"distribution": "triangular", "low": 1, "mode": 5, "high": 5}, stats.triang(1, 1, 4)),
        ({"distribution": "pert", "low": 1, "mode": 2, "high": 5}, stats.beta(2, 4, 1, 4)),
        ({"distribution": "beta", "mean": 0.25, "sd": (3 / 80) ** 0.5}, stats.beta(1, 3)),
    ],
)
def test_quantiles_and_means_are_scipys(document, peer):
    distribution, draws = Distribution.of(document), np.array([1e-6, 0.05, 0.3, 0.5, 0.95, 1 - 1e-6])
    assert distribution.quantile(draws) == pytest.approx(peer.ppf(draws))
    assert distribution.quantile(0.3) == pytest.approx(peer.ppf(0.3))
    assert distribution.mean == pytest.approx(peer.mean())


@pytest.mark.parametrize(
    ("kind", "mean", "sd"), [("normal", 0.9, 0.11), ("normal", 0.01, 0.01), ("lognormal", 0.1, 0.5)]
)
def test_a_distribution_cut_off_at_the_ends_of_its_range_keeps_its_mean(kind, mean, sd):
    values = Distribution.of({"distribution": kind, "mean": mean, "sd": sd}, 0, 1).quantile(EVENLY)
    assert 0 < values.min() < values.max() < 1
    assert values.mean() == pytest.approx(mean, rel=1e-4)


def test_an_uncertain_number_is_its_mean_and_keeps_its_distribution(gated):
    given = {"distribution": "triangular", "low": 0.0, "mode": 0.1, "high": 0.5}
    study = with_probability(gated, given)
    for same in (parse_dam(study.document()), pickle.loads(pickle.dumps(study)), copy.deepcopy(study)):
        assert same.failure_modes[0].steps[0].probability == pytest.approx(0.2)
        assert same.document()["failure_modes"][0]["steps"] == [{"probability": given}]


@pytest.mark.parametrize(
    ("given", "field", "words"),
    [
        ({"distribution": "gauss", "mean": 0.1}, ".distribution", "no distribution 'gauss'"),
        ({"mean": 0.1, "sd": 0.01}, ".distribution", "required"),
        ({"distribution": "normal", "mean": 0.1}, "", "one of cov or sd"),
        ({"distribution": "normal", "mean": 0.1, "sd": 0.1, "cov": 1}, "", "one of cov or sd"),
        ({"distribution": "normal", "mean": 0.1, "sd": 0.01, "low": 0}, ".low", "has no low"),
        ({"distribution": "normal", "mean": 0, "cov": 0.1}, ".cov", "mean of 0"),
        ({"distribution": "normal", "mean": 85, "sd": 5}, ".mean", "from 0 to 1, not 85"),
        ({"distribution": "normal", "mean": 0.99, "sd": 0.1}, ".sd", "46% of this distribution"),
        ({"distribution": "lognormal", "mean": 0, "sd": 0.1}, ".mean", "above 0"),
        ({"distribution": "uniform", "low": 0.5, "high": 0.5}, ".high", "above low"),
        ({"distribution": "uniform", "low": 0.5, "high": 2}, ".high", "from 0 to 1"),
        ({"distribution": "pert", "low": 0, "high": 1}, ".mode", "needs low, mode, high"),
        ({"distribution": "pert", "low": 0, "mode": 0.6, "high": 0.5}, ".mode", "from 0 to 0.5"),
        ({"distribution": "beta", "mean": 0.9, "sd": 0.4}, ".sd", "below 0.3"),
    ],
)
def test_refusals(gated, given, field, words):
    with pytest.raises(StudyError) as refusal:
        with_probability(gated, given)
    [problem] = refusal.value.problems
    assert problem.field == f"failure_modes[0].steps[0].probability{field}"
    assert words in problem.message


def test_an_empty_list_or_mapping_counts_as_written(gated):
    bare = {key: value for key, value in gated.document().items() if key != "measures"}
    assert not {"measures", "scenarios"} & parse_dam(bare).model_fields_set
    emptied = parse_dam(bare | {"measures": [], "scenarios": {}})
    assert {"measures", "scenarios"} <= emptied.model_fields_set
    assert emptied == parse_dam(bare)
    assert emptied.fingerprint() == gated.fingerprint()
