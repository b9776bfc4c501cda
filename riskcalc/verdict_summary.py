"""What a verdict rests on and leaves out, as text for a terminal."""

from collections.abc import Iterator

from riskcalc.coastal.results import BreakwaterVerdict
from riskcalc.results import Verdict


def caveat_lines(verdict: Verdict | BreakwaterVerdict) -> Iterator[str]:
    coverage = verdict.coverage
    if coverage.left_out:
        yield f"Left out, and so in no figure: {', '.join(coverage.left_out)}."
    yield from (f"Excluded, {name}: {reason}" for name, reason in coverage.excluded.items())
    for doubt in verdict.doubts:
        yield f"In doubt, {doubt.field}: {doubt.message}"
        yield f"  If it is right, say why under the key confirmed, as {doubt.id}: your reason"
    yield from (
        f"Confirmed, {doubt.field}: {doubt.message} Reason: {doubt.reason}" for doubt in verdict.confirmed
    )
