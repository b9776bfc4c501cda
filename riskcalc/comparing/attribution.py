"""How much of the change between two results each group of inputs accounts for. See docs/history.md."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from riskcalc.assessment import assess
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.comparing.groups import Study, comparable, differing_groups, hybrid
from riskcalc.comparing.shapley import Coalition, Player, coalitions, separable, steps
from riskcalc.comparing.solving import Estimate, Figures, estimate
from riskcalc.errors import StudyError, refusal
from riskcalc.parsing import parse_structure

MOST_LIVES = 200_000  # every hybrid's lives are held at once
_Z_95 = 1.96
_ROUNDING = 1e-9  # of a figure: what another machine's arithmetic may make of the same study


@dataclass(frozen=True)
class Share:
    """`margin` is half the 95% interval of `amount`, and 0 where nothing is simulated."""

    groups: Player
    amount: float
    margin: float


@dataclass(frozen=True)
class Account:
    """One figure. The shares, `method` and `sampling` add up to `after` less `before`."""

    before: float
    after: float
    shares: tuple[Share, ...]
    method: float
    sampling: float


@dataclass(frozen=True)
class Attribution:
    """An account is None where its figure is unknown at either end, or is in two currencies."""

    players: tuple[Player, ...]
    accounts: Mapping[str, Account | None]  # by the names in Figures
    simulated_lives: int | None
    seed: int | None

    def document(self) -> dict[str, Any]:
        return asdict(self)


def attribute(
    before: Study,
    after: Study,
    recorded: tuple[Figures, Figures] | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Attribution:
    """`recorded` is what the two gave when they were assessed, perhaps by other versions of the method."""
    if type(before) is not type(after):
        raise refusal("kind", "A dam cannot be compared with a breakwater.")
    today = _assessed(before), _assessed(after)
    recorded = recorded or today
    names = [
        name
        for name in Figures._fields
        if all(getattr(figures, name) is not None for figures in (*recorded, *today))
        and (name != "economic" or before.currency == after.currency)
    ]
    kind, simulation = type(before), _common_simulation(before, after)
    was, now = comparable(before).document(), comparable(after).document()
    groups = differing_groups(kind, was, now)
    ends = frozenset[str](), frozenset(groups)

    solved: dict[Coalition, Estimate] = {}
    for done, (_, taken) in enumerate(coalitions([(group,) for group in groups])):
        progress(done + 1, 2 ** len(groups) + 1)
        document = hybrid(kind, was, now, taken) | ({"simulation": simulation} if simulation else {})
        try:
            solved[taken] = _sound(estimate(parse_structure(document)), names)
        except StudyError:
            if taken in ends:
                raise

    players = separable(groups, solved)
    margins = {player: _margins(player, players, solved) for player in players}

    def account(name: str) -> Account:
        value = {taken: getattr(found.figures, name) for taken, found in solved.items()}
        stored, fresh = ([getattr(figures, name) for figures in pair] for pair in (recorded, today))
        shares = tuple(
            Share(
                player,
                math.fsum(weight * _gap(value[on], value[off]) for weight, off, on in steps(player, players)),
                getattr(margins[player], name),
            )
            for player in players
        )
        return Account(
            before=stored[0],
            after=stored[1],
            shares=shares,
            method=_gap(stored[1], fresh[1], _ROUNDING) - _gap(stored[0], fresh[0], _ROUNDING),
            sampling=_gap(fresh[1], value[ends[1]]) - _gap(fresh[0], value[ends[0]]),
        )

    return Attribution(
        players=tuple(players),
        accounts={name: account(name) if name in names else None for name in Figures._fields},
        simulated_lives=simulation.get("comparison_lives"),
        seed=simulation.get("seed"),
    )


def _assessed(study: Study) -> Figures:
    if not isinstance(study, BreakwaterStudy):
        return estimate(study).figures
    result = assess(study)
    lives, economic = (risk.incremental if risk else None for risk in (result.lives, result.economic))
    return Figures(result.failure_probability, lives, economic)


def _common_simulation(before: Study, after: Study) -> dict[str, int]:
    """The same whichever of the two comes first."""
    if not (isinstance(before, BreakwaterStudy) and isinstance(after, BreakwaterStudy)):
        return {}
    first, second = before.simulation, after.simulation
    lives = min(max(first.comparison_lives, second.comparison_lives), MOST_LIVES)
    return {"seed": min(first.seed, second.seed), "comparison_lives": lives}


def _sound(found: Estimate, names: Sequence[str]) -> Estimate:
    for name in names:
        if (value := getattr(found.figures, name)) is None or not math.isfinite(value):
            raise refusal(name, "This has no finite value.")
    return found


def _gap(value: float, other: float, tolerance: float = 1e-13) -> float:
    """So that a sum taken in another order does not pass for an effect."""
    return 0.0 if math.isclose(value, other, rel_tol=tolerance) else value - other


def _margins(player: Player, players: Sequence[Player], solved: Mapping[Coalition, Estimate]) -> Figures:
    """From the spread of the share over lives, which all hybrids have in common."""
    by_life = np.zeros((len(Figures._fields), 1))
    for weight, off, on in steps(player, players):
        by_life = by_life + weight * (solved[on].influence() - solved[off].influence())
    return Figures(*(_Z_95 * by_life.std(axis=1) / math.sqrt(by_life.shape[1])).tolist())
