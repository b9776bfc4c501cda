"""The gated example, made as costly as a test needs."""

from pathlib import Path

import riskcalc
from portfolio.exchange.studies import store_study
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_inventory

GATED = Path(__file__).parents[2] / "examples" / "gated-dam.yaml"


def heavy_dam(*, units, pools, more_modes=0, samples=None, uncertain_floods=False, code="HEAVY"):
    document = riskcalc.load_study(GATED).document() | {"code": code, "measures": [], "scenarios": {}}
    [gate], normal_m = document["outlets"], document["normal_level_m"]
    if samples:
        gate["reliability"] = {"distribution": "uniform", "low": 0.7, "high": 0.95}
        document["uncertainty"] = {"samples": samples}
    if uncertain_floods:
        document["flood_factor"] = {"distribution": "uniform", "low": 0.9, "high": 1.2}
    document["outlets"] = [gate | {"name": f"gate {n}", "units": count} for n, count in enumerate(units)]
    document["pool_levels"] = [[normal_m - n / 50, 1 / pools] for n in range(pools)]
    document["failure_modes"] += [
        {
            "name": f"mode {n}",
            "loading": "flood",
            "steps": [{"by": "level_m", "curve": [[302, 0], [320, 1e-6]]}],
        }
        for n in range(more_modes)
    ]
    return riskcalc.parse_dam(document)


def store_dam(study, *, author="engineer", inventory="main"):
    with editing(author=author, via="import"):
        store_study(study=study, inventory=ensure_inventory(code=inventory), organisation=None)
    return Dam.objects.get(code=study.code)
