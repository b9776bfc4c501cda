"""A fitted climate and a work's operability, as the command prints them."""

from collections.abc import Iterator
from typing import Any

from portfolio.exchange.series.berms import CRITERIA, BermProposal
from portfolio.exchange.series.climates import ClimateProposal
from riskcalc.series.extremes import DISTRIBUTIONS


def climate_document(proposal: ClimateProposal) -> dict[str, Any]:
    return {
        "wave_fits": [
            {
                "distribution": name,
                "years": sum(map(len, extremes.samples)),
                "anderson_darling": round(extremes.anderson_darling, 3),
                "p_value": extremes.p_value,
                "return_values": [row._asdict() for row in proposal.return_values[name]],
            }
            for name, extremes in proposal.waves.extremes.items()
        ],
        "climate": proposal.climate and proposal.climate.document(),
    }


def operability_document(proposal: BermProposal) -> dict[str, Any]:
    found = proposal.found
    return {
        "years": round(proposal.years, 2),
        "limits": found.limits._asdict(),
        "needed_m": {name: found.needed_m.get(name) for name in CRITERIA},
        "governing": found.governing,
        "level_m": found.level_m,
        "sections": [
            {"name": berm.section, "berm_level_m": berm.level_m, "margin_m": berm.margin_m}
            | {name: getattr(berm.stoppage, name, None) for name in CRITERIA}
            for berm in proposal.berms
        ],
    }


def coastal_lines(found: dict[str, Any]) -> Iterator[str]:
    for fit in found["wave_fits"] or ():
        yield (
            f"\n{DISTRIBUTIONS[fit['distribution']]}, from {fit['years']} years: Anderson-Darling "
            f"{fit['anderson_darling']:.2f}, p = {fit['p_value']:.2f}"
        )
        yield "".join(f"{name:>12}" for name in ("Years", "Hs (m)", "5%", "95%", "Simulated"))
        yield from ("".join(f"{value:12,g}" for value in row.values()) for row in fit["return_values"])
    if climate := found["climate"]:
        yield f"\nSea level (location, scale, shape): {_row(climate['level_gev'])}"
        for sector in climate["sectors"]:
            yield f"{sector['name']}: {sector['probability']:.1%} of years, Hs {_row(sector['hs_gev'])}"
    if judged := found["operability"]:
        yield ""
        for name, level_m in judged["needed_m"].items():
            if level_m is not None:
                governs = ", which governs" if name == judged["governing"] else ""
                yield f"{CRITERIA[name].capitalize()} ({judged['limits'][name]:g}) needs {level_m:.2f} m{governs}."
        for section in judged["sections"]:
            if (margin_m := section["margin_m"]) is not None:
                side = "too low" if margin_m < 0 else "to spare"
                yield f"{section['name']}: berm at {section['berm_level_m']:.2f} m, {abs(margin_m):.2f} m {side}."


def _row(values: list[float]) -> str:
    return ", ".join(f"{value:g}" for value in values)
