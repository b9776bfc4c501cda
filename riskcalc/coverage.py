"""Which loadings and usual failure modes a study leaves out, and so what its verdict says nothing about."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Literal

from riskcalc.failure import LOADINGS, MECHANISMS, FailureMode
from riskcalc.parts import DAM_FAMILY
from riskcalc.values import Frozen, Label, one_of

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

DAM_SUBJECTS = (*LOADINGS, *(name for name in MECHANISMS if name != "other"))
BREAKWATER_SUBJECTS = ("toe", "rear_slope", "ground")
DamExclusions = Annotated[
    Mapping[Annotated[str, one_of("loading or usual mode", DAM_SUBJECTS)], Label], Frozen
]
BreakwaterExclusions = Annotated[
    Mapping[Annotated[str, one_of("loading or usual mode", BREAKWATER_SUBJECTS)], Label], Frozen
]

# After the modes of USACE's Dam Screening Tool.
_OF_EMBANKMENTS = ("overtopping", "internal_erosion", "slope_instability", "spillway_erosion")
_OF_CONCRETE = ("overtopping", "sliding")

# In English and Spanish, with no accents. The first that matches counts.
_NAMED = {
    mechanism: re.compile(pattern.replace("_", " "))
    for mechanism, pattern in {
        "internal_erosion": "piping|internal_erosion|backward_erosion|concentrated_leak|erosion_interna|"
        "sifonamiento|tubificacion",
        "spillway_erosion": "spillway_(erosion|scour)|erosion_(of_the|del)_(spillway|aliviadero)",
        "overtopping": "overtopping|sobrevertido",
        "slope_instability": "slope_(instability|stability|failure)|(inestabilidad|deslizamiento)_del?_talud",
        "sliding": "sliding|deslizamiento",
        "gate_failure": "gate_(collapse|rupture)|(rotura|colapso)_de_(la_|una_)?compuerta",
    }.items()
}


@dataclass(frozen=True)
class Coverage:
    """`left_out` is neither entered nor `excluded`, which gives a reason for each thing that need not be."""

    status: Literal["complete", "partial"]
    left_out: tuple[str, ...] = ()
    excluded: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, lacking: Collection[str], excluded: Mapping[str, str]) -> Coverage:
        left_out = tuple(name for name in lacking if name not in excluded)
        reasons = {name: excluded[name] for name in lacking if name in excluded}
        return cls("partial" if left_out else "complete", left_out, reasons)


def dam_coverage(study: DamStudy) -> Coverage:
    if study.decommissioned:
        return Coverage("complete")
    entered = {name for mode in study.failure_modes for name in (mode.loading, mechanism_of(mode))}
    usual = {*LOADINGS, *_usual_modes(study)}
    return Coverage.of([name for name in DAM_SUBJECTS if name in usual - entered], study.excluded)


def mechanism_of(mode: FailureMode) -> str:
    """As it is stated, or else as its steps or its name say plainly."""
    if mode.mechanism:
        return mode.mechanism
    if any(step.standard_curve for step in mode.steps):
        return "overtopping"
    return "sliding" if any(step.sliding for step in mode.steps) else _mechanism_named(mode.name)


@lru_cache(maxsize=1024)
def _mechanism_named(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name.lower()).encode("ascii", "ignore").decode()
    return next((mechanism for mechanism, words in _NAMED.items() if words.search(plain)), "other")


def _usual_modes(study: DamStudy) -> Iterable[str]:
    if DAM_FAMILY[study.dam_type] == "embankment":
        yield from _OF_EMBANKMENTS
    if study.dam_type != "embankment":  # a mixed or unknown type has both
        yield from _OF_CONCRETE
    if any(outlet.controlled and outlet.weir for outlet in study.outlets):
        yield "gate_failure"
