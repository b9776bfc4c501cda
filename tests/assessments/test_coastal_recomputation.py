"""Screening and assessing breakwaters, in this process and on real workers."""

from datetime import date, timedelta

import pytest
from django.db import IntegrityError, transaction
from django.utils import timezone

import riskcalc
from portfolio.assessments import schedule
from portfolio.assessments.assessor import assess_next
from portfolio.assessments.cause_wording import cause_lines
from portfolio.assessments.models import PlanMark, ScreeningRun
from portfolio.assessments.screener import screen_batch
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import recompute
from portfolio.inventory.audit import editing
from portfolio.inventory.models import CoastalWork, Port, Section, Sector, StaleMark, Structure
from riskcalc.coastal.level_one import level_one
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_port, make_section, make_work
from tests.support.factories import SCREENING_INPUTS, make_dam, make_plan
from tests.support.service import wait_for


def now(work):
    return with_results(Structure.objects.all()).get(pk=work.pk)


def last_cause(results):
    return [line.what for line in cause_lines(results.first().cause)]


def with_storm_only(code, **fields):
    return make_breakwater(code, climate=None, **DESIGN_STORM | fields)


def test_a_design_storm_gives_a_class_and_no_assessment(db):
    work = with_storm_only("L")
    assert recompute() == []
    result = work.screening_results.get()
    expected = level_one(riskcalc.parse_breakwater(result.inputs))
    assert result.result == expected.document()
    assert (result.status, result.probability, result.screening_class) == (
        "complete",
        None,
        expected.screening_class,
    )
    assert last_cause(work.screening_results) == ["added the coastal work"]
    assert (now(work).tolerability, now(work).stale) == (None, False)


def test_only_breakwaters_get_a_result_or_sections(db):
    bare, groyne = make_work("B"), make_work("G", work_type="groyne")
    recompute()
    assert (now(bare).screening_status, now(groyne).screening_status) == ("insufficient", None)
    assert "a section" in bare.screening_results.get().result["missing"]
    with pytest.raises(IntegrityError, match="Only a breakwater"), transaction.atomic():
        make_section(groyne)
    CoastalWork.objects.update(work_type="seawall")
    recompute()
    assert (now(bare).screening_status, bare.screening_results.count()) == (None, 1)


def test_lives_are_simulated_on_the_slow_queue_and_plans_follow(db):
    work, plan = make_breakwater("L", failure_cost=2e7), make_plan()
    assert screen_batch(bulk=False)
    assert not assess_next(bulk=False)
    assert (now(work).screening_stale, now(work).risk_stale) == (False, True)
    assert assess_next(bulk=True)
    assessment = work.assessments.get()
    expected = riskcalc.assess(riskcalc.parse_breakwater(assessment.study))
    assert assessment.failure_probability == expected.failure_probability > 0
    assert assessment.economic_per_year == pytest.approx(2e7 * expected.failure_probability)
    assert (assessment.lives_per_year, assessment.tolerability) == (None, expected.verdict.status)
    assert PlanMark.objects.filter(plan=plan, structure=work).exists()
    assert not now(work).stale


@pytest.mark.slow
def test_a_shared_climate_or_port_recomputes_all_who_use_it_and_is_named(db):
    first = make_breakwater("A", port=make_port(name="Laredo"), design_life_years=None)
    second, other = make_breakwater("B", climate=None), with_storm_only("C")
    second.sections.update(climate=first.climate)
    recompute()
    Sector.objects.filter(name="NW").update(hs_gev=[6, 0.45, -0.568])
    recompute()
    for results in (first.assessments, second.assessments, first.screening_results):
        assert last_cause(results) == [
            "changed sector NW, Off A: Hs of the year's storm (m) from (5.729, 0.45, -0.568) to (6, 0.45, -0.568)"
        ]
    Port.objects.update(use="commercial")
    recompute()
    assert last_cause(first.assessments) == [
        "changed port Laredo: use from Fishing to Commercial, open to all traffic"
    ]
    assert [work.screening_results.count() for work in (first, second, other)] == [3, 2, 1]


@pytest.mark.slow
def test_only_news_is_stored(db):
    work = make_breakwater("L")
    recompute()
    CoastalWork.objects.update(name="Renamed", length_m=800, operability_share=0.99)
    recompute(everything=True)
    assert (work.screening_results.count(), work.assessments.count()) == (1, 1)
    CoastalWork.objects.update(failure_cost=1e6)
    recompute()
    assert (work.screening_results.count(), work.assessments.count()) == (1, 2)
    CoastalWork.objects.update(climate=None, **DESIGN_STORM)
    recompute()
    assert (now(work).failure_probability, now(work).stale, work.assessments.count()) == (None, False, 2)


def test_an_impossible_breakwater_stops_no_other_and_its_edits_are_named_later(db):
    bad, good, dam = with_storm_only("BAD"), with_storm_only("GOOD"), make_dam(**SCREENING_INPUTS)
    recompute()
    bad.sections.update(lever_arm_m=11)
    Section.objects.update(nominal_diameter_m=2)
    [failure] = recompute(everything=True)
    assert failure.startswith("main/BAD, screening: sections[0].crown_wall.lever_arm_m: Must be less")
    assert [now(each).stale for each in (bad, good, dam)] == [True, False, False]
    bad.sections.update(lever_arm_m=7)
    assert recompute() == []
    assert last_cause(bad.screening_results)[1] == (
        "changed section trunk: nominal diameter (m) from normal (mean 2.4, coefficient of variation 0.03) to 2"
    )


def test_a_retired_breakwater_is_left_alone(db):
    work = make_breakwater("L")
    recompute()
    CoastalWork.objects.update(retired_on=date(2026, 1, 1), wave_factor=1.2)
    recompute()
    assert (work.screening_results.count(), work.assessments.count(), now(work).stale) == (1, 1, True)


def test_each_kind_is_outdated_by_its_own_method(db, monkeypatch):
    work, dam = with_storm_only("L"), make_dam(**SCREENING_INPUTS)
    recompute()
    monkeypatch.setitem(riskcalc.METHOD_VERSIONS, "dam", "next")
    assert (now(work).stale, now(dam).stale) == (False, False)
    monkeypatch.setitem(riskcalc.METHOD_VERSIONS, "breakwater", "next")
    assert (now(work).stale, now(dam).stale) == (True, False)


def test_the_scheduled_run_reports_a_breakwaters_change_of_class(db):
    work = with_storm_only("L", storm_hs_m=4)
    recompute()
    work.sections.update(nominal_diameter_m=1)
    schedule.start_due_runs(timezone.now() + timedelta(days=1))
    recompute()
    schedule.finish_runs()
    change = ScreeningRun.objects.get().class_changes.get()
    assert (change.before.screening_class, change.after.screening_class) == ("A", "C")


def test_real_workers_follow_an_edit(workers):
    def probabilities():
        wait_for(lambda: not StaleMark.objects.exists(), "the queue to drain", 180)
        return [row.failure_probability for row in work.assessments.order_by("id")]

    with transaction.atomic():
        work = make_breakwater("L")
    [before] = probabilities()
    with editing(author="engineer", via="admin"):
        work.sections.update(nominal_diameter_m=2.1)
    assert probabilities()[1] > before
    [line] = cause_lines(work.assessments.first().cause)
    assert (line.who, line.what.split(":")[0]) == ("engineer", "changed section trunk")
    assert work.screening_results.count() == 2
