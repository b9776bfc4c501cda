"""All the doubts about a dam."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from riskcalc.doubts.body import body_doubts
from riskcalc.doubts.doubt import Doubt
from riskcalc.doubts.floods import flood_doubts
from riskcalc.doubts.losses import loss_doubts
from riskcalc.doubts.modes import mode_doubts

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy


def dam_doubts(study: DamStudy) -> Iterator[Doubt]:
    """The plainest come first, since one slip may trip several checks."""
    for doubts_of in (body_doubts, flood_doubts, mode_doubts, loss_doubts):
        yield from doubts_of(study)
