"""Previews of schemes. Each scores a whole inventory twice, and so is a slow worker's job."""

from typing import Any

from django.db import DatabaseError
from django.db.models import Q, QuerySet

from portfolio.assessments.managing import managing
from portfolio.assessments.models import PriorityScheme, SchemePreview
from portfolio.assessments.priorities.authoring import require_offered
from portfolio.assessments.priorities.schemes import scheme_in_force
from portfolio.assessments.queue import failure_text
from portfolio.inventory.background.turns import ANYONES
from portfolio.inventory.jobs import Progress, work_on_one
from portfolio.inventory.models import Inventory, User
from portfolio.inventory.selectors import settled_until
from portfolio.inventory.snapshots import snapshot
from riskcalc.errors import refusal


def request_preview(
    *, inventory: Inventory, scheme: PriorityScheme, user: User, via: str = "admin"
) -> SchemePreview:
    """It takes the place of any earlier one of this scheme, unless that is still waiting."""
    with managing(inventory, user, via):
        require_offered(inventory, scheme)
        which: dict[str, Any] = {"inventory": inventory, "scheme": scheme}
        SchemePreview.objects.filter(**which).exclude(result__isnull=True, error="").delete()
        return SchemePreview.objects.get_or_create(**which, defaults={"asked_by": user.get_username()})[0]


def waiting_previews() -> QuerySet[SchemePreview]:
    return SchemePreview.objects.filter(result__isnull=True, error="")


def preview_next(whose: Q = ANYONES) -> bool:
    """Make one, and say whether there was one to make."""
    done: dict[int, dict[str, Any]] = {}

    def work(preview: SchemePreview, progress: Progress) -> None:
        done[preview.pk] = _attempt(preview, progress)

    data_as_of = settled_until()
    with snapshot(jit=False):
        work_on_one("preview", whose, work)
    for (
        pk,
        outcome,
    ) in done.items():  # after the snapshot, which cannot write to a row that shows its progress
        waiting_previews().filter(pk=pk).update(data_as_of=data_as_of, **outcome)
    return bool(done)


def _attempt(preview: SchemePreview, progress: Progress) -> dict[str, Any]:
    from portfolio.assessments.priorities.moves import moves  # loads pandas

    try:
        if preview.is_hopeless:
            raise refusal("", preview.broken_limit or "The workers stopped each time that they tried it.")
        in_force = scheme_in_force(preview.inventory_id, preview.scheme.kind)
        found = moves(preview.inventory_id, in_force, preview.scheme, progress)
    except DatabaseError:
        raise  # no fault of the scheme's: it is tried again
    except Exception as failure:  # one preview's failure must stop no other
        return {"error": failure_text(failure, preview)}
    return {"compared_with": in_force, "result": found}
