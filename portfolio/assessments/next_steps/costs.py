"""Reading and entering an inventory's unit costs."""

from collections.abc import Mapping

from portfolio.assessments.managing import managing
from portfolio.assessments.models import StudyCosts
from portfolio.assessments.next_steps.rule import PRICED_STEPS
from portfolio.inventory.acting import require_as_seen, save_whole
from portfolio.inventory.models import Inventory, User


def costs_of(inventory: Inventory, kind: str) -> StudyCosts:
    """An unsaved row, with every cost unknown, where none has been entered."""
    stored = StudyCosts.objects.filter(inventory=inventory, kind=kind).first()
    return stored or StudyCosts(inventory=inventory, kind=kind)


def save_study_costs(
    *,
    inventory: Inventory,
    kind: str,
    costs: Mapping[str, float | None],
    user: User,
    seen: str | None = None,
    via: str = "admin",
) -> StudyCosts:
    """`costs` go by step, and replace all that are stored. `seen` is the `state_of` the row that a form showed."""
    values = {step.value: costs.get(step.value) for step in PRICED_STEPS}
    with managing(inventory, user, via):
        row = costs_of(inventory, kind)
        if all(getattr(row, step) == cost for step, cost in values.items()):
            return row
        require_as_seen(seen, row)
        return save_whole(row, **values)
