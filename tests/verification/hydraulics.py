"""Routing beside HEC-HMS and SWMM."""

import importlib.util

import numpy as np

import riskcalc
from riskcalc.hydrographs import route_listed_floods
from tests.support.public import find_public, public_file
from tests.verification import peers
from tests.verification.comparison import ROOT, Comparison

M_PER_FT = 0.3048
M3S_PER_CFS = M_PER_FT**3
HM3_PER_ACRE_FT = 43_560 * M_PER_FT**3 / 1e6
JOHN_MARTIN_FILES = ("routing/jmd_resmodel_best_est.csv", "routing/ModPuls_Validation_May1955.csv")
JOHN_MARTIN_SCALES = ("1x", "1.5x", "5x", "12x")


def _read(name):
    return np.genfromtxt(public_file(name), delimiter=",", names=True, dtype=None, encoding="utf-8")


def john_martin():
    """The dam with the May 1955 flood at each scale, from 3,830 ft, and HEC-HMS's run of each."""
    table, runs = map(_read, JOHN_MARTIN_FILES)
    runs = [runs[runs["scale"] == scale] for scale in JOHN_MARTIN_SCALES]
    levels_m = table["stage_ft"] * M_PER_FT
    study = riskcalc.load_study(ROOT / "examples" / "gated-dam.yaml").document() | {
        "crest_level_m": levels_m[-1],  # the table's discharge already includes what passes over the dam
        "normal_level_m": 3830 * M_PER_FT,
        "foundation_level_m": levels_m[0],
        "storage_curve": np.column_stack([levels_m, table["stor_acft"] * HM3_PER_ACRE_FT]).tolist(),
        "outlets": [
            {
                "name": "all",
                "rating": np.column_stack([levels_m, table["discharge_cfs"] * M3S_PER_CFS]).tolist(),
            }
        ],
        "floods": [
            {
                "return_period_years": 10 ** (index + 2),  # only to put them in order
                "hydrograph": np.column_stack([run["time_hr"], run["inflow_cfs"] * M3S_PER_CFS]).tolist(),
            }
            for index, run in enumerate(runs)
        ],
        **dict.fromkeys(["pool_levels", "breach", "measures"]),
    }
    return riskcalc.parse_dam(study), runs


def _hec_hms():
    case = "John Martin Dam, flood of May 1955: HEC-HMS, from the rfaR package of USACE-RMC"
    study, runs = john_martin()
    for scale, run, ours in zip(JOHN_MARTIN_SCALES, runs, route_listed_floods(study), strict=True):
        level = f"Peak level at {scale}, ft", float(run["elevation_ft"].max()), ours.max_level_m / M_PER_FT
        flow = (
            f"Peak outflow at {scale}, cfs",
            float(run["outflow_cfs"].max()),
            ours.peak_outflow_m3s / M3S_PER_CFS,
        )
        yield Comparison(case, *level, 0.15, relative=False)
        if scale == "5x":
            note = (
                "HEC-HMS rings where the rating jumps 65-fold within a foot: its outflow passes the peak "
                f"inflow of {run['inflow_cfs'].max():,.0f} cfs. The pool is then full, so ours must be just below that."
            )
            inflow_cfs = float(run["inflow_cfs"].max())
            yield Comparison(case, *flow, (0.9 * inflow_cfs, inflow_cfs), note=note)
        else:
            yield Comparison(case, *flow, 0.01)


def _swmm():
    case = "Spillway and crest alone, with the valves shut: EPA SWMM through pyswmm, at a step of 10 s"
    for name, label in (("badajoz-gravity-dam", "Badajoz"), ("caceres-embankment-dam", "Cáceres")):
        study = riskcalc.load_study(ROOT / "examples" / f"{name}.yaml")
        study = study.replace(outlets=tuple(outlet for outlet in study.outlets if not outlet.controlled))
        pairs = list(zip(study.floods, route_listed_floods(study), strict=True))
        for flood, ours in (pairs[0], pairs[len(pairs) // 2], pairs[-1]):
            with peers.swmm_model(
                study, *peers.hydrograph(study, flood.peak_m3s, flood.volume_hm3), 10
            ) as path:
                theirs_m = peers.swmm_peak_level_m(path)
            figure = f"{label}: peak level of the {flood.return_period_years:,.0f}-year flood, m"
            yield Comparison(case, figure, theirs_m, ours.max_level_m, 0.005, relative=False)


def comparisons() -> list[Comparison]:
    return [
        *(_hec_hms() if all(map(find_public, JOHN_MARTIN_FILES)) else ()),
        *(_swmm() if importlib.util.find_spec("pyswmm") else ()),
    ]
