import subprocess
import sys

import pytest

import riskcalc
from portfolio.exchange.demo import generate_studies
from portfolio.exchange.demo.places import invented_name
from portfolio.exchange.demo.sites import invent_site


def test_a_seed_gives_the_same_dams_at_any_size():
    assert list(generate_studies(count=3, seed=5)) == list(generate_studies(count=6, seed=5))[:3]
    assert invent_site(1, seed=5) != invent_site(1, seed=6)


def test_names_never_repeat():
    assert len({invented_name(number) for number in range(1, 2001)}) == 2000


def test_studies_need_no_django():
    script = (
        "import sys; from portfolio.exchange.demo import generate_studies;"
        "print(next(generate_studies(count=1)).code, 'django' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["INV-001", "False"]


@pytest.mark.parametrize("seed", [1, 2])
def test_models_agree_with_themselves_and_no_warning_is_about_their_data(seed):
    for study in generate_studies(count=30, seed=seed):
        (spillway,) = study.outlets
        head_m = study.crest_level_m - 0.5 - spillway.sill_level_m
        flow_m3s = spillway.units * spillway.weir.coefficient * spillway.weir.length_m * head_m**1.5
        assert flow_m3s == pytest.approx(spillway.design_flow_m3s, rel=0.01)
        peak_m3s, volume_hm3 = study.flood_at(1000)
        assert 1 < 2 * volume_hm3 * 1e6 / peak_m3s / 3600 < 150  # the flood's duration in hours
        assert len(study.measures) == 6
        for scenario in (None, "2050"):
            result = riskcalc.assess(study.variant(scenario))
            # A dam that fails mostly under its rarest loads rightly gets this one, however sound its data.
            assert [text for text in result.warnings if "cut off by the rarest" not in text] == []
            assert 0 < result.failure_probability < 0.05
