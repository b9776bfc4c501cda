"""Whether structures' risks stand on the same footing, and so may be added or ranked together."""

from collections.abc import Iterator, Mapping

from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.consequences import LIFE_METHOD_NAMES
from riskcalc.dam import DamStudy
from riskcalc.results import Footing
from riskcalc.text import some_of

TYPED = "typed"


def footing_of(study: DamStudy | BreakwaterStudy) -> Footing:
    shared = study.coverage().left_out, bool(study.open_doubts())
    if not isinstance(study, DamStudy) or study.decommissioned:
        return Footing(None, None, *shared)
    method = study.consequences.life_method if study.consequences.receptors else TYPED
    return Footing(study.max_return_period_years, method, *shared)


def unlike_cases(footings: Mapping[str, Footing | None]) -> Iterator[str]:
    """Warnings for a plan or a total, from each structure's footing by its code. None is unknown."""
    known = {code: footing for code, footing in sorted(footings.items()) if footing}
    if doubted := [code for code, footing in known.items() if footing.is_doubted]:
        yield f"Inputs are in doubt at {some_of(doubted)}, so the risk there may be far too low."
    ranges = {code: each.floods_to_years for code, each in known.items() if each.floods_to_years}
    longest = max(ranges.values(), default=0)
    if short := [code for code, years in ranges.items() if years < longest]:
        yield (
            f"The dams do not all count the same floods. Some go up to {longest:,.10g} years, but they stop "
            f"short at {some_of(short)}, where the risk therefore seems lower."
        )
    yield from _unlike_methods(known)
    if len({frozenset(footing.left_out) for footing in known.values()}) > 1:
        partial = [code for code, footing in known.items() if footing.left_out]
        yield (
            "The structures do not all cover the same loadings and usual failure modes. Some are left out at "
            f"{some_of(partial)}, where the risk therefore seems lower."
        )
    if known and (unknown := sorted(footings.keys() - known.keys())):
        yield f"The floods, methods and modes behind the risk of {some_of(unknown)} are not on record."


def _unlike_methods(known: Mapping[str, Footing]) -> Iterator[str]:
    by_method: dict[str, list[str]] = {}
    for code, footing in known.items():
        if footing.life_method:
            by_method.setdefault(footing.life_method, []).append(code)
    if len(by_method) > 1:
        uses = " ".join(
            f"It comes from typed curves at {some_of(codes)}."
            if method == TYPED
            else f"It is by {LIFE_METHOD_NAMES[method]} at {some_of(codes)}."
            for method, codes in sorted(by_method.items())
        )
        yield f"Loss of life is estimated in different ways, which can differ many times over. {uses}"
