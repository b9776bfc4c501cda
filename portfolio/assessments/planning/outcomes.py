"""riskcalc's cache of outcomes, backed by a table so that all workers and all plans share it."""

import math
import time
from collections.abc import Iterator, MutableMapping
from typing import Any

from django.db import transaction

from portfolio.assessments.models import CachedOutcome
from portfolio.inventory.background import turns


class StoredOutcomes(MutableMapping[str, dict[str, Any]]):
    """Make it inside a transaction. It is saved after that, when another worker's same row is no conflict.

    One for a single structure raises TurnOver when the worker's turn is up. What it has solved is then kept, and
    the same work goes on from there when it is begun again.
    """

    def __init__(self, structure_id: int | None = None) -> None:
        self._structure_id = structure_id
        self._first_solved_at = math.inf
        self._known: dict[str, dict[str, Any]] = {}
        self._new: set[str] = set()
        transaction.on_commit(self._save)

    def __getitem__(self, fingerprint: str) -> dict[str, Any]:
        if fingerprint not in self._known:
            stored = CachedOutcome.objects.filter(pk=fingerprint).values_list("outcome", flat=True)
            self._known.update((fingerprint, outcome) for outcome in stored)
        if fingerprint not in self._known:
            self._before_solving()
        return self._known[fingerprint]

    def __setitem__(self, fingerprint: str, outcome: dict[str, Any]) -> None:
        self._known[fingerprint] = outcome
        self._new.add(fingerprint)

    def __delitem__(self, fingerprint: str) -> None:
        del self._known[fingerprint]
        self._new.discard(fingerprint)

    def __iter__(self) -> Iterator[str]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)

    def _before_solving(self) -> None:
        # A whole turn of new outcomes, however long it took to read the earlier ones again.
        self._first_solved_at = min(self._first_solved_at, time.monotonic())
        has_had_its_turn = self._new and time.monotonic() - self._first_solved_at > turns.TURN_SECONDS
        if self._structure_id and has_had_its_turn and turns.seconds_left() <= 0:
            raise turns.TurnOver

    def _save(self) -> None:
        rows = [
            CachedOutcome(fingerprint=key, outcome=self._known[key], solved_for=self._structure_id)
            for key in sorted(self._new)
        ]
        CachedOutcome.objects.bulk_create(rows, ignore_conflicts=True, batch_size=1000)
