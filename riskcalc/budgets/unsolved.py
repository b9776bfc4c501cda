"""What the combinations beyond the cap could be worth at most, which keeps the reported gap true."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from riskcalc.budgets.allocation import Allocation
from riskcalc.budgets.choices import Choices
from riskcalc.budgets.highs import Deadline
from riskcalc.budgets.pricing import find_prices
from riskcalc.plan import PlanSettings

# Sums here are floats, so each is moved by this share to the side that keeps the bound true.
_MARGIN = 1e-9


def capped_within_reach(choices: Sequence[Choices], budgets: Sequence[float]) -> list[str]:
    """The structures with a combination that was not solved, and that the money might pay for."""
    savings = [sum(min(charge, 0) for charge in each.charges) for each in choices]
    most = (sum(budgets) - sum(savings)) * (1 + _MARGIN)
    return [
        each.structure
        for each, own in zip(choices, savings, strict=True)
        if each.unsolved_from is not None and each.unsolved_from - own <= most
    ]


def bound_with_unsolved(
    settings: PlanSettings, choices: Sequence[Choices], budgets: Sequence[float], deadline: Deadline
) -> float:
    """A bound even if unsolved combinations removed all risk, and each year could start afresh."""
    hopeful = [_with_unsolved(each, settings.objective) for each in choices]
    bound = 0.0
    for year, amount in enumerate(accumulate(budgets), start=1):
        required = settings.require_tolerable if year == len(budgets) else ()
        that_year = settings.model_copy(update={"require_tolerable": required})
        alone = Allocation(that_year, hopeful, [amount * (1 + _MARGIN)], carry_over=False)
        share = deadline.share(1 / (len(budgets) - year + 1))
        bound += find_prices(alone, [(0,)] * len(hopeful), share)[0].bound
    return bound


def _with_unsolved(choices: Choices, objective: str) -> Choices:
    """With one more measure, which stands for the unsolved combinations at their very best."""
    if choices.unsolved_from is None:
        return choices
    least = min(0.0, *getattr(choices, objective))
    return replace(
        choices,
        charges=(*choices.charges, choices.unsolved_from - _MARGIN * abs(choices.unsolved_from)),
        rules_out=(*choices.rules_out, 0),
        combinations=(*choices.combinations, 1 << len(choices.measures)),
        lives=(*choices.lives, least),
        economic=(*choices.economic, least),
        tolerable=(*choices.tolerable, True),
    )
