"""The order in which a plan takes the steps that its structures offer."""

import heapq
from collections.abc import Iterator, Sequence

from riskcalc.deadlines import Deadline, due
from riskcalc.errors import quote, refusal
from riskcalc.ranking import Codes, Option, Ranker, Ranking

_Item = tuple[int, Codes]  # a structure's position, and one of its packages


class Replay:
    """Offers the steps of a finished ranking, as a Ranker would find them."""

    def __init__(self, ranking: Ranking) -> None:
        self.ranking = ranking
        self._waiting: list[Option] = []

    def enter(self, stage: int) -> None:
        self._waiting = self.ranking.stages[stage].options[::-1]

    def best(self) -> Option | None:
        return self._waiting[-1] if self._waiting else None

    def take(self, option: Option) -> None:
        self._waiting.pop()


class Interleaving:
    """Takes the best of the structures' next steps, again and again. Ties go to the earlier structure.

    A structure with a measure `at_step` must be a Ranker, as its order depends on where that step falls.
    """

    def __init__(self, queues: Sequence[Ranker | Replay]) -> None:
        self._queues = queues
        self._deadlines = [
            Deadline(pin.place, (index, pin.codes), tuple((index, codes) for codes in pin.waits_for))
            for index, queue in enumerate(queues)
            for pin in queue.ranking.outline.fixed_steps
        ]
        self._taken: set[_Item] = set()

    def stage(self, stage: int, *, is_last: bool) -> list[tuple[int, Option]]:
        for queue in self._queues:
            queue.enter(stage)
        return list(self._steps(is_last))

    def _steps(self, is_last: bool) -> Iterator[tuple[int, Option]]:
        offers = [queue.best() for queue in self._queues]
        heads = [(option.rank, index) for index, option in enumerate(offers) if option]
        heapq.heapify(heads)
        while True:
            if self._deadlines and (forced := self._forced(last_call=is_last and not heads)):
                index, option = forced
                heads = [head for head in heads if head[1] != index]
                heapq.heapify(heads)
            elif heads:
                _, index = heapq.heappop(heads)
                option = offers[index]  # type: ignore[assignment]
            else:
                return
            self._queues[index].take(option)
            self._taken.add((index, option.measures))
            yield index, option
            if offer := self._queues[index].best():
                offers[index] = offer
                heapq.heappush(heads, (offer.rank, index))

    def _forced(self, *, last_call: bool) -> tuple[int, Option] | None:
        place = len(self._taken) + 1
        for group in due(self._deadlines, self._taken, place, last_call=last_call):
            for index in dict.fromkeys(index for index, _ in group):
                ranker = self._queues[index]
                assert isinstance(ranker, Ranker)
                if option := ranker.obliged(codes for _, codes in group):
                    self._refuse_missed(place, (index, option.measures))
                    return index, option
        self._refuse_missed(place, None)
        return None

    def _refuse_missed(self, place: int, chosen: _Item | None) -> None:
        for deadline in self._deadlines:
            if deadline.place == place and deadline.item != chosen and deadline.item not in self._taken:
                index, codes = deadline.item
                first = ", ".join(quote(item[1][0]) for item in deadline.waits_for if item not in self._taken)
                raise refusal(
                    "structures",
                    f"Measure {quote(codes[0])} at {quote(self._queues[index].ranking.code)} cannot be at step "
                    f"{place}: the other fixed steps leave no room for {first}, which it must follow.",
                )
