from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PUBLIC = ROOT.parent / "shared" / "public"  # other people's files, which are not part of the project


class Comparison(NamedTuple):
    """One figure of someone else's beside ours."""

    case: str  # the heading under which it is listed, naming the source
    figure: str
    theirs: float
    ours: float
    tolerance: float | None  # None: theirs is no target, and `note` says why
    relative: bool = True
    note: str = ""  # the reason for a gap

    @property
    def gap(self):
        difference = self.ours - self.theirs
        return difference / abs(self.theirs) if self.relative and self.theirs else difference

    @property
    def holds(self):
        return bool(self.note) if self.tolerance is None else abs(self.gap) <= self.tolerance
