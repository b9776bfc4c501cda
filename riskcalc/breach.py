"""The flow downstream of a dam that fails."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from riskcalc.consequences import Breach
from riskcalc.formulas import M3_PER_HM3, Array, froehlich_peak_m3s, ritter_peak_m3s, sample_curve
from riskcalc.parts import DAM_FAMILY

if TYPE_CHECKING:
    from riskcalc.dam import DamStudy

_SHARE_OF_AN_ARCH = 0.8
_SHARE_OF_OTHERS = 1 / 3


def fails_at_once(dam_type: str) -> bool:
    """Concrete and masonry do, whereas an embankment erodes. A type in doubt takes the larger flow."""
    return dam_type != "embankment"


def gap_width_m(study: DamStudy) -> float | None:
    """Of the gap that opens at once. None for an embankment, and where the crest's length is unknown."""
    if not fails_at_once(study.dam_type):
        return None
    if study.breach_width_m or study.crest_length_m is None:
        return study.breach_width_m
    return study.crest_length_m * gap_share(study.dam_type)


def gap_share(dam_type: str) -> float:
    return _SHARE_OF_AN_ARCH if DAM_FAMILY[dam_type] == "arch" else _SHARE_OF_OTHERS


def eroded_peaks_m3s(study: DamStudy, levels_m: Array) -> Array:
    volume_m3 = sample_curve(study.storage_curve, levels_m, extend=True) * M3_PER_HM3
    return froehlich_peak_m3s(volume_m3, np.maximum(levels_m - study.foundation_level_m, 0))


def breach_peaks_m3s(study: DamStudy, levels_m: Array, reference: Breach | None) -> Array:
    eroded_m3s = eroded_peaks_m3s(study, levels_m)
    if reference is not None:
        at_reference = float(eroded_peaks_m3s(study, np.array([reference.reference_level_m]))[0])
        return eroded_m3s * (reference.reference_peak_m3s / at_reference)
    if (width_m := gap_width_m(study)) is None:
        return eroded_m3s
    sudden_m3s = ritter_peak_m3s(width_m, np.maximum(levels_m - study.foundation_level_m, 0))
    return np.where(eroded_m3s > 0, np.maximum(eroded_m3s, sudden_m3s), 0.0)  # an empty reservoir gives none


def failure_flows_m3s(study: DamStudy, levels_m: Array, outflows_m3s: Array, own: Breach | None) -> Array:
    """The breach and the flood together, which is never less than the flood alone. `own` is a mode's."""
    reference = own or study.breach
    peaks_m3s = breach_peaks_m3s(study, levels_m, reference)
    if reference is not None and reference.includes_flood:
        return np.maximum(peaks_m3s, outflows_m3s)
    return peaks_m3s + outflows_m3s
