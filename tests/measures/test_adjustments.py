import json

import pytest

import riskcalc
from portfolio.exchange.studies import store_study
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_inventory
from portfolio.measures.services import end_adjustment
from portfolio.runtime.cli import main
from tests.measures.life import assessed, carry_out, study_of
from tests.support.factories import make_measure, make_modelled_dam

pytestmark = pytest.mark.django_db


@pytest.fixture
def dam(manager):
    dam = make_modelled_dam()
    dam.unadjusted = assessed(dam)
    carry_out(make_measure(dam, kind="scale_mode", failure_mode=dam.failure_modes.get(), factor=0.5), manager)
    return dam


def test_ending_one_restores_the_risk_and_frees_its_parts(dam, engineer):
    assert assessed(dam).failure_probability == pytest.approx(dam.unadjusted.failure_probability / 2)
    with pytest.raises(Refusal, match="reason"):
        end_adjustment(adjustment=dam.adjustments.get(), user=engineer, reason=" ")
    ended = end_adjustment(adjustment=dam.adjustments.get(), user=engineer, reason="In the new study.")
    after = assessed(dam)
    assert after.result == dam.unadjusted.result
    assert [(entry["source"], entry["author"]) for entry in after.cause] == [
        ("measures.adjustment", "engineer")
    ]
    with pytest.raises(Refusal, match="already ended"):
        end_adjustment(adjustment=ended, user=engineer, reason="Again.")
    dam.failure_modes.all().delete()
    assert dam.adjustments.get().ended_changes == ["Multiply the probability of “overtopping” by 0.5"]


def test_calc_reproduces_an_adjusted_assessment(dam, tmp_path, capsys):
    assessment, path = assessed(dam), tmp_path / "study.yaml"
    path.write_text(riskcalc.dump_study(assessment.study))
    assert not main(["calc", str(path), "--json"])
    assert json.loads(capsys.readouterr().out)["lives"] == assessment.result["lives"]


def test_a_download_imported_again_applies_it_once(dam):
    study = study_of(dam)
    assert store_study(study=study, inventory=dam.inventory, organisation=None).unchanged == 1
    store_study(study=study, inventory=ensure_inventory(code="other"), organisation=None)
    assert [study_of(each).adjustments for each in Dam.objects.all()] == [study.adjustments] * 2
    with pytest.raises(riskcalc.StudyError, match="omits adjustments that are in force"):
        store_study(study=study.adjusted(), inventory=dam.inventory, organisation=None)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ({"since": "spring"}, "Must be a date"),
        ({"changes": [{"raise_crest_m": 1}]}, "a factor or a pool cap"),
        ({"changes": [{"scale_mode": {"mode": "piping", "factor": 2}}]}, "piping"),
        ({"changes": [{"cap_pool_level_m": 3}]}, "below the storage curve"),
    ],
)
def test_a_study_refuses_an_unsound_adjustment(dam, given, reason):
    document = study_of(dam).document()
    document["adjustments"][0] |= given
    with pytest.raises(riskcalc.StudyError, match=reason) as refused:
        riskcalc.parse_dam(document)
    assert refused.value.problems[0].field.startswith("adjustments[0]")
