"""The greedy sequence, cut where the money ends."""

from collections.abc import Sequence
from fractions import Fraction

from riskcalc.budgets.allocation import Paths, as_written
from riskcalc.budgets.choices import Choices, bits_of
from riskcalc.results import PlanStep


def cut_sequence(
    steps: Sequence[PlanStep], choices: Sequence[Choices], budgets: Sequence[float], carry_over: bool
) -> tuple[Paths, list[str]]:
    """Year after year, the longest run of next steps that fits. And where a lacking outcome shortened it."""
    position = {each.structure: index for index, each in enumerate(choices)}
    in_place = [0] * len(choices)
    paid, lacking = [Fraction()], set[int]()
    # After each step: its structure, that one's combination, and all structures that then have no outcome.
    moves: list[tuple[int, int, frozenset[int]]] = []
    for step in steps:
        each = choices[owner := position[step.structure]]
        in_place[owner] |= bits_of(step.measures, each.measures)
        charges = (as_written(each.charges[each.measures.index(code)]) for code in step.measures)
        paid.append(paid[-1] + sum(charges))
        is_known = in_place[owner] in each.combinations
        (lacking.discard if is_known else lacking.add)(owner)
        moves.append((owner, each.combinations.index(in_place[owner]) if is_known else 0, frozenset(lacking)))

    taken, limit = 0, Fraction()
    state, states, unvalued = [0] * len(choices), [], set[int]()
    for budget in budgets:
        limit = (limit if carry_over else paid[taken]) + as_written(budget)
        fitting = [count for count in range(taken + 1, len(paid)) if paid[count] <= limit]
        unvalued.update(moves[fitting[-1] - 1][2] if fitting else ())
        end = max((count for count in fitting if not moves[count - 1][2]), default=taken)
        for owner, combination, _ in moves[taken:end]:
            state[owner] = combination
        taken = end
        states.append(tuple(state))
    return list(zip(*states, strict=True)), [choices[owner].structure for owner in sorted(unvalued)]
