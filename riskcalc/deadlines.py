"""What fixed places demand of the next step, in a whole plan (`at_step`) or in one structure (`at_rank`)."""

from collections.abc import Collection, Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

_Item = TypeVar("_Item", bound=Hashable)


class Deadline(NamedTuple, Generic[_Item]):
    place: int
    item: _Item
    waits_for: tuple[_Item, ...]


def due(
    deadlines: Sequence[Deadline[_Item]], taken: Collection[_Item], place: int, *, last_call: bool = False
) -> list[list[_Item]]:
    """The items of which one must come at `place`, in groups with the most pressing first; none if it is free.

    What a fixed item waits for is left to its own merit for as long as there is room. `last_call` says that
    nothing else is left to take, so that the fixed items cannot wait for their places.
    """
    outstanding = sorted((each for each in deadlines if each.item not in taken), key=lambda each: each.place)
    fixed = {each.item for each in outstanding}
    groups: list[list[_Item]] = []
    required: set[_Item] = set()
    for deadline in outstanding:
        waiting = [item for item in deadline.waits_for if item not in taken]
        groups.append([item for item in waiting if item not in fixed])
        required.update([deadline.item, *waiting])
        if last_call or deadline.place <= place:
            return [*groups, [deadline.item]]
        if len(required) > deadline.place - place:
            return groups
    return []
