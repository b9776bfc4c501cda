"""Uncertainty analyses follow a dam's data, as its assessments do."""

import pytest
import yaml

import riskcalc
from portfolio.assessments import sampler
from portfolio.assessments.models import UncertaintyRequest
from portfolio.assessments.services import recompute, work_on_structures
from portfolio.exchange.studies import store_study
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_inventory
from riskcalc.uncertainty import Analysis
from tests.support.factories import make_user
from tests.support.service import wait_for
from tests.support.tabs import tab
from tests.verification.comparison import ROOT


def store(reliability):
    """The gated example dam, with this reliability for its gates."""
    document = yaml.safe_load((ROOT / "examples/gated-dam.yaml").read_text()) | {
        "uncertainty": {"samples": 50}
    }
    document["outlets"][0]["reliability"] = reliability
    with editing(author="engineer", via="import"):
        store_study(
            study=riskcalc.parse_dam(document), inventory=ensure_inventory(code="main"), organisation=None
        )
    return Dam.objects.get()


def between(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def assess():
    for bulk in (False, True):
        work_on_structures(bulk=bulk, seconds=600)


@pytest.fixture
def read(client, db):
    client.force_login(make_user("viewer"))
    return lambda dam: client.get(tab(dam, "risk")).text


def test_a_wider_spread_about_the_same_mean_is_a_new_analysis_and_no_new_assessment(read):
    dam = store(between(0.625, 0.875))
    assert recompute() == []
    store(between(0.5, 1))
    assess()
    assert "The model is being sampled" in read(dam)
    assert recompute(everything=True) == []

    wide, narrow = dam.uncertainty_analyses.all()
    assert wide.result["lives"]["p95"] > narrow.result["lives"]["p95"]
    assert wide.cause[0]["author"] == "engineer"
    assert dam.assessments.count() == 1
    assert riskcalc.sample_risk(riskcalc.parse_study(wide.study)).document() == wide.result
    assert "being sampled" not in read(dam)
    assert "Chance of being intolerable" in read(dam)

    store(0.75)
    recompute()
    assert 'id="uncertainty"' not in read(dam)


def test_of_several_edits_in_a_row_only_the_last_is_sampled(db):
    for low in (0.5, 0.6, 0.7):
        dam = store(between(low, 0.9))
        assess()
    recompute()
    assert dam.uncertainty_analyses.get().study["outlets"][0]["reliability"]["low"] == 0.7
    assert not UncertaintyRequest.objects.exists()


def test_an_edit_that_is_undone_before_its_turn_adds_nothing(db):
    dam = store(between(0.5, 0.9))
    recompute()
    for low in (0.6, 0.5):
        store(between(low, 0.9))
        assess()
    recompute()
    assert (dam.uncertainty_analyses.count(), UncertaintyRequest.objects.count()) == (1, 0)


def test_a_failure_shows_on_the_page_leaves_the_risk_alone_and_is_tried_again(read, monkeypatch):
    dam = store(between(0.5, 0.9))
    with monkeypatch.context() as patch:
        patch.setattr(Analysis, "samples", lambda *args, **kwargs: 1 / 0)
        [failure] = recompute()
    assert "uncertainty" in failure
    assert "ZeroDivisionError" in read(dam)
    assert (dam.assessments.count(), sampler.sample_next()) == (1, False)
    assert recompute() == []
    assert dam.uncertainty_analyses.count() == 1


@pytest.mark.django_db(transaction=True)
def test_progress_is_seen_from_outside_while_the_work_goes_on(monkeypatch):
    store(between(0.5, 0.9))
    assess()
    samples, seen = Analysis.samples, []

    def watched(analysis, first, end, progress):
        def report(done, total):
            progress(done, total)
            seen.append(UncertaintyRequest.objects.get().percent)

        return samples(analysis, first, end, report)

    monkeypatch.setattr(Analysis, "samples", watched)
    assert sampler.sample_next()
    assert seen == sorted(seen)
    assert seen[-1] == 100


def test_the_workers_sample_by_themselves(workers):
    dam = store(between(0.5, 0.9))
    assert wait_for(dam.uncertainty_analyses.first, "the analysis", 120).result["samples"] == 50
