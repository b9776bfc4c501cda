from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Comparison(NamedTuple):
    """One figure of someone else's beside ours."""

    case: str  # the heading under which it is listed, naming the source
    figure: str
    theirs: float
    ours: float
    tolerance: (
        float | tuple[float, float]
    )  # a pair bounds ours where theirs is no target, and `note` says why
    relative: bool = True
    note: str = ""  # the reason for a gap

    @property
    def gap(self):
        difference = self.ours - self.theirs
        return difference / abs(self.theirs) if self.relative and self.theirs else difference

    @property
    def holds(self):
        if isinstance(self.tolerance, tuple):
            return bool(self.note) and self.tolerance[0] <= self.ours <= self.tolerance[1]
        return abs(self.gap) <= self.tolerance
