"""Storing studies. Call these inside `editing`, which names the author."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.db import transaction

from portfolio.assessments.stages import stage_objections
from portfolio.exchange.studies.breakwaters import store_breakwater
from portfolio.exchange.studies.dams import store_dams
from portfolio.exchange.studies.plans import store_plan
from portfolio.exchange.studies.stored import Stored
from portfolio.inventory.models import Inventory, Organisation
from portfolio.measures.models import Scenario
from riskcalc import BreakwaterStudy, DamStudy, PlanStudy, Problem
from riskcalc.errors import refuse_any


def store_study(
    *, study: DamStudy | BreakwaterStudy | PlanStudy, inventory: Inventory, organisation: Organisation | None
) -> Stored:
    """Make the rows say what the study says, writing only what differs.

    With no `organisation`, a stored structure keeps its own and a new one goes to the inventory's keeper.
    Raises StudyError, having stored nothing, where the rows cannot hold the study.
    """
    with _alone_in(inventory), _keeping_stages(inventory):
        if isinstance(study, PlanStudy):
            return store_plan(study, inventory, organisation)
        if isinstance(study, BreakwaterStudy):
            store_breakwater("", study, inventory, organisation, stored := Stored())
            return stored
        return store_dams({"": study}, inventory, organisation)


def store_studies(
    *, studies: Sequence[DamStudy], inventory: Inventory, organisation: Organisation | None
) -> Stored:
    """As `store_study`, for many dams in a few statements. A problem's field starts with its dam's code."""
    by_code = {study.code: study for study in studies}
    if len(by_code) < len(studies):
        raise ValueError("Two of the studies have the same code.")
    with _alone_in(inventory), _keeping_stages(inventory):
        return store_dams(by_code, inventory, organisation)


@contextmanager
def _keeping_stages(inventory: Inventory) -> Iterator[None]:
    """Judged afterwards, since a plan's file may drop a stage together with its scenarios."""
    own = Scenario.objects.filter(structure__inventory=inventory)
    before = list(own.filter(name__in=inventory.plans.values("stages__scenario")))
    yield
    left = set(own.values_list("pk", flat=True)) if before else set()
    refuse_any(
        Problem("scenarios", reason)
        for scenario in before
        if scenario.pk not in left
        for reason in stage_objections(scenario)
    )


@contextmanager
def _alone_in(inventory: Inventory) -> Iterator[None]:
    """Two imports at once would each compare with rows that the other is about to change."""
    with transaction.atomic():
        Inventory.objects.select_for_update(no_key=True).get(pk=inventory.pk)
        yield
