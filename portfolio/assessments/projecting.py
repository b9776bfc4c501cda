"""Solving a structure's future scenarios. It follows the assessment on the slow queue, so no edit waits for it."""

import re
from contextlib import suppress
from typing import NamedTuple

from django.db import DatabaseError
from django.db.models import Exists, OuterRef, Q, QuerySet

import riskcalc
from portfolio.assessments.heavy import within_reach
from portfolio.assessments.models import CurrentProjections, ProjectionMark
from portfolio.assessments.overruns import PROJECTION, refuse_if_unassessable
from portfolio.assessments.planning.outcomes import StoredOutcomes
from portfolio.assessments.queue import claim, failure_text, in_snapshot, mark_ids
from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.misfits import study_to_try
from portfolio.assessments.studies.structures import StructureStudy, fetched
from portfolio.inventory.background.kinds import limit_of
from portfolio.inventory.background.turns import TurnOver
from portfolio.inventory.limits import Attempt
from portfolio.inventory.models import Mark, Structure
from portfolio.measures.models import Scenario
from riskcalc.model import digest
from riskcalc.outcomes import Outcomes
from riskcalc.plan import PlanStructure

_YEAR = re.compile(r"(?:\A|[\s(])(2[0-2]\d\d)\)?\Z")


class Projection(NamedTuple):
    """With no further measure. Lives and money are incremental. With an error, it has no figures."""

    scenario: str
    failure_probability: float | None = None
    lives_per_year: float | None = None
    economic_per_year: float | None = None
    currency: str = ""
    simulated_lives: int | None = None
    error: str = ""

    @property
    def year(self) -> int | None:
        """Only where the name ends in one."""
        found = _YEAR.search(self.scenario)
        return int(found[1]) if found else None


class Outlook(NamedTuple):
    projections: list[Projection]
    is_behind: bool  # a worker has yet to catch up with the assessor


def outlook_of(structure: Structure) -> Outlook:
    """Read the structure's `risk_stale` before this: while that holds, these are stale too."""
    # The marks first: a worker removes them in the transaction that stores its figures.
    is_awaited = ProjectionMark.objects.filter(structure=structure.pk).exists()
    stored = CurrentProjections.objects.filter(pk=structure.pk).first()
    if stored is None:
        return Outlook([], _projectable().filter(pk=structure.pk).exists())
    projections = [Projection(**entry) for entry in stored.scenarios]
    projections.sort(key=lambda each: (each.year is None, each.year, each.scenario))
    return Outlook(projections, is_awaited or stored.method_version != riskcalc.METHOD_VERSIONS["plan"])


def request_projections(structure_id: int) -> None:
    """Call it in the transaction that removes its stale marks, so that projections never pass for current."""
    concerned = Structure.objects.filter(Q(pk__in=_projectable()) | Q(projections__isnull=False))
    if concerned.filter(pk=structure_id).exists():
        ProjectionMark.objects.create(structure_id=structure_id, source=Mark.RECHECK)


def queue_outdated_projections() -> None:
    outdated = _projectable().exclude(projections__method_version=riskcalc.METHOD_VERSIONS["plan"])
    ProjectionMark.objects.bulk_create(
        ProjectionMark(structure_id=pk, source=Mark.RECHECK)
        for pk in outdated.filter(projection_marks=None).values_list("pk", flat=True)
    )


@in_snapshot
def project_next() -> bool:
    marked = ProjectionMark.objects.all()
    claimed = claim(within_reach(marked), marked, "structure_id", 1)
    for pk, marks in claimed.items():
        with suppress(TurnOver):
            _renew(pk)
            marked.filter(pk__in=mark_ids(marks)).delete()
    return bool(claimed)


def _renew(pk: int) -> None:
    if structure := _projectable().filter(pk=pk).first():
        scenarios = [projection._asdict() for projection in _project(structure)]
        CurrentProjections(pk=pk, method_version=riskcalc.METHOD_VERSIONS["plan"], scenarios=scenarios).save()
    else:
        CurrentProjections.objects.filter(pk=pk).delete()


def _projectable() -> QuerySet[Structure]:
    scenarios = Scenario.objects.filter(Q(structure=OuterRef("pk")) | Q(inventory=OuterRef("inventory")))
    return Structure.objects.filter(Exists(scenarios), risk__result__isnull=False, retired_on__reached=False)


def _project(structure: Structure) -> list[Projection]:
    whole, cache = fetched(structure), StoredOutcomes(structure.pk)
    names = dict.fromkeys(row.name for row in (*whole.inventory.scenarios.all(), *whole.scenarios.all()))
    projections, study = [], None
    for number, name in enumerate(names):
        try:
            refuse_if_unassessable(structure.pk)
            study = study or study_to_try(whole, {"scenarios": options_document(whole)["scenarios"]})
            attempt = Attempt(
                f"{PROJECTION}:{number}", structure.pk, digest("plan", {name: study.document()})
            )
            with attempt.within(limit_of("projection")):
                projections.append(_solve(study, name, cache))
        except DatabaseError:
            raise  # no fault of the structure's: its marks stay, and it is tried again
        except Exception as failure:  # one scenario's failure must stop no other
            projections.append(Projection(name, error=failure_text(failure, f"{structure} in {name}")))
    return projections


def _solve(study: StructureStudy, scenario: str, cache: StoredOutcomes) -> Projection:
    """Through the plans' cache, so that what either has solved the other need not."""
    outcome = Outcomes(PlanStructure(study=study), cache).get(scenario, frozenset())
    assert outcome is not None
    # An outcome counts a breakwater's unknown loss as 0.
    unknown = PlanStructure(study=study.variant(scenario)).unknown_losses
    lives = None if "lives_lost_on_failure" in unknown else outcome.lives
    money = None if "failure_cost" in unknown else outcome.economic
    return Projection(
        scenario, outcome.failure_probability, lives, money, study.currency, outcome.simulated_lives
    )
