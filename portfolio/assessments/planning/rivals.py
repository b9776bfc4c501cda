"""The curves that the other indicators would give. They need more outcomes, so no sequence waits for them."""

from contextlib import suppress
from functools import partial

from django.db import DatabaseError
from django.db.models import Exists, OuterRef, QuerySet
from pydantic import TypeAdapter
from pydantic_core import to_jsonable_python

from portfolio.assessments.heavy import within_reach
from portfolio.assessments.memory import collector_paused
from portfolio.assessments.models import CurrentSequence, IndicatorCurves, Plan, PlanMark, PlanPart
from portfolio.assessments.overruns import RIVAL_RANKING, RIVAL_SEQUENCE
from portfolio.assessments.planning.marks import recheck_plans
from portfolio.assessments.planning.outcomes import StoredOutcomes
from portfolio.assessments.planning.parts import structure_in
from portfolio.assessments.queue import failure_text, in_snapshot
from portfolio.inventory.background.kinds import limit_of
from portfolio.inventory.background.turns import TurnOver
from portfolio.inventory.jobs import try_lock
from portfolio.inventory.limits import Attempt
from riskcalc.model import digest
from riskcalc.outcomes import Outcomes
from riskcalc.parsing import build
from riskcalc.plan import PlanSettings, PlanStructure
from riskcalc.sequence import Share, join_shares, share_of, under_each_indicator

# By indicator; or the reason why there are none.
_RIVAL_SHARES: TypeAdapter[dict[str, Share] | str] = TypeAdapter(dict[str, Share] | str)


def awaiting_rivals() -> QuerySet[CurrentSequence]:
    settled = CurrentSequence.objects.filter(
        ~Exists(PlanMark.objects.filter(plan=OuterRef("plan"))), error="", plan__retired_on__reached=False
    )
    compared = IndicatorCurves.objects.filter(result=OuterRef("result"))
    return settled.filter(~Exists(compared), result__isnull=False)


@in_snapshot
def compare_next() -> bool:
    waiting = awaiting_rivals().select_related("plan", "result").defer("result__result")
    for current in waiting:
        plan, result = current.plan, current.result
        assert result is not None
        parts = plan.parts.filter(omitted="")
        if "structures" in result.study or parts.count() != result.part_count:
            recheck_plans(Plan.objects.filter(pk=plan.pk))  # an earlier release made no parts
            return True
        own, *rivals = under_each_indicator(build(PlanSettings, result.study))
        unranked = parts.filter(rival_shares="")
        if part := within_reach(unranked).select_for_update(skip_locked=True).first():
            with suppress(TurnOver):
                _rank(part, rivals)
            return True
        if not unranked.exists() and try_lock(IndicatorCurves, plan.pk):
            _join(plan, result.pk, own, rivals)
            return True
    return False


def _rank(part: PlanPart, rivals: list[PlanSettings]) -> None:
    found: dict[str, Share] | str
    try:
        structure = build(PlanStructure, part.document)
        outcomes = Outcomes(structure, StoredOutcomes(part.structure_id))
        version = digest("plan", {part.fingerprint: part.settings})
        with Attempt(f"{RIVAL_RANKING}:{part.plan_id}", part.structure_id, version).within(
            limit_of("indicators")
        ):
            found = {settings.indicator: share_of(settings, structure, outcomes) for settings in rivals}
    except DatabaseError:
        raise
    except Exception as failure:  # the sequence stands without this comparison
        found = failure_text(failure, part)
    part.rival_shares = _RIVAL_SHARES.dump_json(found).decode()
    part.save(update_fields=["rival_shares"])


@collector_paused()
def _join(plan: Plan, result_id: int, own: PlanSettings, rivals: list[PlanSettings]) -> None:
    stored = plan.parts.filter(omitted="").values_list("rival_shares", flat=True)
    found = [_RIVAL_SHARES.validate_json(text) for text in stored]
    shares = [each for each in found if not isinstance(each, str)]
    error = next((each for each in found if isinstance(each, str)), "")
    curves = {own.indicator: plan.results.get(pk=result_id).whole_result()["curves"]}
    cache = StoredOutcomes()
    try:
        with Attempt(RIVAL_SEQUENCE, plan.pk, str(result_id)).within(limit_of("indicators")):
            for settings in () if error else rivals:
                theirs = [each[settings.indicator] for each in shares]
                result = join_shares(settings, theirs, partial(structure_in, plan), cache)
                curves[settings.indicator] = to_jsonable_python(result.curves)
    except DatabaseError:
        raise
    except Exception as failure:
        error = failure_text(failure, plan)
    # If another worker stored them after our snapshot, this is a conflict to look again at, and no duplicate key.
    IndicatorCurves.objects.bulk_create(
        [IndicatorCurves(plan=plan, result_id=result_id, curves=curves, error=error)],
        update_conflicts=True,
        unique_fields=["plan"],
        update_fields=["result", "curves", "error"],
    )
