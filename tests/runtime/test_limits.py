"""Limits of time and memory, on real processes and on studies that really are too slow or too large."""

import ctypes
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from django.db import connection, transaction

import riskcalc
from portfolio.assessments import comparer, projecting, sampler, services
from portfolio.assessments.models import Comparison, CurrentAssessment, CurrentProjections, CurrentSequence
from portfolio.assessments.overruns import ASSESSMENT, retry_overruns
from portfolio.assessments.planning import parts, sequences
from portfolio.assessments.queue import request_recheck
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import work_on_plans, work_on_structures
from portfolio.inventory.models import Dam, StaleMark, Structure
from portfolio.inventory.models.overruns import Ending, Overrun
from portfolio.inventory.watchdog import run_watched
from portfolio.reports.census import keeping
from portfolio.reports.census.models import CensusCount
from tests.support.factories import make_measure, make_modelled_dam, make_plan
from tests.support.service import wait_for

pytestmark = pytest.mark.django_db(transaction=True)

OUT_OF_TIME = "It was stopped at the time limit of 1 s."


@transaction.atomic
def make_huge(dam):
    """Each flood is then routed 400,000 times, which takes a long time and some hundred megabytes."""
    for n in range(10):
        dam.outlets.create(
            name=f"gate {n}",
            controlled=True,
            reliability=0.9,
            sill_level_m=97 + n / 10,
            length_m=1 + n / 7,
            coefficient=2,
        )
    for n in range(400):
        dam.pool_levels.create(level_m=90 + n / 40, probability=1 / 400)


def raise_crest(dam, level_m):
    Dam.objects.filter(pk=dam.pk).update(crest_level_m=level_m)


def error_of(dam):
    return CurrentAssessment.objects.get(structure=dam).error


def settle(*dams):
    wait_for(lambda: not StaleMark.objects.filter(structure__in=dams).exists(), "their results", 180)


def drain():
    for bulk in (False, True):
        work_on_structures(bulk=bulk, seconds=600)
    work_on_plans(seconds=600)


def hang(*_arguments, **_options):
    """In C, holding the interpreter and deaf to signals, as a compiled loop is."""
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    ctypes.PyDLL(None).sleep(600)


@pytest.fixture
def start_workers(request, monkeypatch):
    monkeypatch.setattr(os, "setpriority", lambda *_: None)  # a busy machine would starve the slow worker

    def start(**limits):
        for name, value in limits.items():
            monkeypatch.setenv(f"RESGUARDO_{name}", str(value))
        request.getfixturevalue("workers")

    return start


def kill_the_slow_pool_in_mid_task():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database()"
            " AND state = 'idle in transaction' AND state_change < now() - interval '1 s'"
        )
        if not cursor.fetchone():
            return False
    # An earlier test's child may be a zombie, which has no command line.
    commands = {child: child.as_dict(["cmdline"])["cmdline"] or () for child in psutil.Process().children()}
    [worker] = [child for child, command in commands.items() if "--queues=slow" in command]
    for process in worker.children():
        process.kill()
    return True


def test_a_slow_study_ends_as_its_own_error_while_other_edits_go_on(start_workers):
    bad, good = make_modelled_dam("BAD"), make_modelled_dam("GOOD")
    drain()
    start_workers(QUICK_SECONDS=2, CALCULATION_SECONDS=12)

    make_huge(bad)
    wait_for(StaleMark.objects.filter(structure=bad, bulk=True).exists, "the move to the slow queue")
    raise_crest(good, 105)
    settle(good)
    assert (good.assessments.count(), error_of(good), error_of(bad)) == (2, "", "")

    deaths = Overrun.objects.filter(target=bad.pk, ending=Ending.DEATH)
    wait_for(lambda: deaths.exists() or (kill_the_slow_pool_in_mid_task() and wait_for(deaths.exists)))
    settle(bad)
    assert error_of(bad) == "It was stopped at the time limit of 12 s."
    shown = with_results(Structure.objects.all()).get(pk=bad.pk)
    assert shown.stale
    assert shown.failure_probability == bad.assessments.get().failure_probability

    tries = Overrun.objects.count()
    request_recheck(Structure.objects.all())
    settle(bad)
    assert (Overrun.objects.count(), error_of(bad)) == (tries, "It was stopped at the time limit of 12 s.")

    with transaction.atomic():
        bad.pool_levels.all().delete()
        bad.outlets.filter(controlled=True).exclude(name="gate 0").delete()
    settle(bad)
    assert (error_of(bad), bad.assessments.count()) == ("", 2)
    wait_for(lambda: not Overrun.objects.filter(target=bad.pk).exists(), "its overruns to be forgotten")


def test_success_also_forgets_a_try_that_was_stopped_just_after_its_snapshot(monkeypatch):
    dam, assess = make_modelled_dam(), riskcalc.assess

    def record_the_other_try():
        Overrun.objects.create(work=ASSESSMENT, target=dam.pk, ending=Ending.TIME, limit=1)
        connection.close()

    def assess_unaware(study):
        with ThreadPoolExecutor(1) as watchdog:
            watchdog.submit(record_the_other_try).result()
        return assess(study)

    monkeypatch.setattr(riskcalc, "assess", assess_unaware)
    drain()
    request_recheck(Structure.objects.all())
    drain()

    assert (error_of(dam), dam.assessments.count(), Overrun.objects.count()) == ("", 1, 0)


def test_a_large_study_ends_as_its_own_error_and_the_slow_queue_does_its_other_work(start_workers):
    bad, good = make_modelled_dam("BAD"), make_modelled_dam("GOOD")
    drain()
    start_workers(TASK_MEMORY_MB=120)

    make_huge(bad)
    with transaction.atomic():
        good.scenarios.create(name="2050")
        raise_crest(good, 105)
    settle(bad, good)
    assert (error_of(bad), error_of(good)) == ("It was stopped at the memory limit of 120 MiB.", "")

    after, before = good.assessments.all()
    comparer.request_comparison(before, after)
    wait_for(Comparison.objects.filter(result__isnull=False).exists, "the comparison")
    [projection] = wait_for(CurrentProjections.objects.filter(pk=good.pk).first, "the projection").scenarios
    assert projection["failure_probability"] == pytest.approx(after.failure_probability)
    wait_for(lambda: CensusCount.objects.exists() and not keeping.is_due(), "the census")


@pytest.mark.parametrize(
    ("kills", "error"), [(2, ""), (99, "The workers stopped each time that they tried it.")]
)
@pytest.mark.slow
def test_only_a_third_death_is_blamed_on_the_study(monkeypatch, kills, error):
    dam, assess = make_modelled_dam(), riskcalc.assess

    def die(study):
        if Overrun.objects.count() < kills:
            os.kill(os.getpid(), signal.SIGKILL)
        return assess(study)

    monkeypatch.setattr(riskcalc, "assess", die)
    run_watched(drain)

    assert error_of(dam) == error
    assert (dam.assessments.count(), Overrun.objects.count()) == ((0, 3) if error else (1, 0))
    monkeypatch.undo()
    retry_overruns()
    drain()
    assert (error_of(dam), dam.assessments.count()) == ("", 1)


@pytest.mark.slow
def test_a_plan_names_the_limit_that_its_ranking_or_its_sequence_broke(monkeypatch, settings):
    dam, plan = make_modelled_dam("D"), make_plan()
    make_measure(dam)
    drain()
    settings.JOB_SECONDS = 1

    with monkeypatch.context() as patch:
        patch.setattr(sequences, "join_shares", hang)
        patch.setattr(parts, "share_of", hang)
        raise_crest(dam, 105)
        run_watched(drain)

    assert plan.parts.get().omitted == CurrentSequence.objects.get().error == OUT_OF_TIME
    assert plan.results.count() == 1


@pytest.mark.slow
def test_sampling_names_the_limit_and_is_not_tried_again_for_the_same_study(monkeypatch, settings):
    dam = make_modelled_dam()
    monkeypatch.setattr(riskcalc, "is_uncertain", lambda study: True)
    monkeypatch.setattr(sampler, "Analysis", hang)
    settings.JOB_SECONDS = 1

    for _night in range(2):
        request_recheck(Structure.objects.all())
        drain()
        assert sampler.waiting_requests().exists()
        run_watched(sampler.sample_next)
        assert dam.uncertainty_requests.last().error == OUT_OF_TIME
    assert Overrun.objects.count() == 1


def test_a_fault_of_watched_work_reaches_the_command():
    with pytest.raises(ZeroDivisionError):
        run_watched(lambda: 1 / 0)


def test_a_job_names_the_limit_and_may_be_asked_for_again(monkeypatch, settings):
    dam = make_modelled_dam()
    drain()
    raise_crest(dam, 105)
    drain()
    after, before = dam.assessments.all()
    comparer.request_comparison(before, after)
    settings.JOB_SECONDS = 1

    with monkeypatch.context() as patch:
        patch.setattr(comparer, "attribute", hang)
        run_watched(comparer.attribute_next)
    assert Comparison.objects.get().error == OUT_OF_TIME

    comparer.request_comparison(before, after)
    comparer.attribute_next()
    assert Comparison.objects.get().result


def test_a_scenario_names_the_limit_and_recompute_tries_it_again(monkeypatch, settings):
    make_modelled_dam().scenarios.create(name="2050")
    drain()
    settings.CALCULATION_SECONDS = 1

    with monkeypatch.context() as patch:
        patch.setattr(projecting, "_solve", hang)
        run_watched(projecting.project_next)
    assert CurrentProjections.objects.get().scenarios[0]["error"] == OUT_OF_TIME

    services.recompute()
    assert CurrentProjections.objects.get().scenarios[0]["failure_probability"] > 0
