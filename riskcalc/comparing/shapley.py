"""Shapley values: each player's effect, averaged over every order in which the players could have come."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations

Player = tuple[str, ...]  # one group, or several that cannot be separated
Coalition = frozenset[str]


def coalitions(players: Sequence[Player]) -> Iterator[tuple[int, Coalition]]:
    """Each set of players, as their number and all of their groups."""
    for size in range(len(players) + 1):
        for chosen in combinations(players, size):
            yield size, frozenset(group for player in chosen for group in player)


def steps(player: Player, players: Sequence[Player]) -> Iterator[tuple[float, Coalition, Coalition]]:
    """Each coalition without and with the player, after the share of all orders in which it joins just there."""
    others = [other for other in players if other != player]
    for size, without in coalitions(others):
        yield 1 / (len(players) * math.comb(len(others), size)), without, without.union(player)


def separable(groups: Sequence[str], valid: Collection[Coalition]) -> list[Player]:
    """The groups, merged a pair at a time until every coalition is valid. None and all must be."""

    def faults(players: Sequence[Player]) -> int:
        return sum(coalition not in valid for _, coalition in coalitions(players))

    def merged(first: Player, second: Player) -> list[Player]:
        both = tuple(sorted(first + second, key=groups.index))
        return [both if player == first else player for player in players if player != second]

    players: list[Player] = [(group,) for group in groups]
    while faults(players):
        players = min((merged(*pair) for pair in combinations(players, 2)), key=faults)
    return players
