"""Experts, fault trees, sliding and costs, beside published figures and independent solutions."""

import json
import math

import numpy as np
from scipy import integrate, stats

from riskcalc.consequences import Consequences
from riskcalc.experts import Expert, pool_experts
from riskcalc.fault_trees import FaultTree, solve_fault_tree
from riskcalc.sliding import SlidingSection, sliding_probability
from tests.support.public import find_public
from tests.verification.comparison import Comparison

FAULT_TREES = ("baobab1", "chinese", "lift", "ne574", "theatre", "two_train")
# An invented triangular section, 50 m high, with drains.
SECTION = {
    "base_level_m": 100,
    "base_width_m": 40,
    "area_m2": 1000,
    "tailwater_depth_m": 4,
    "drain_efficiency": 0.5,
    "drain_distance_m": 5,
    "friction_mean_deg": 45,
    "friction_sd_deg": 5,
    "cohesion_mean_kpa": 200,
    "cohesion_sd_kpa": 100,
}


def comparisons():
    return [*_experts(), *_costs(), *_fault_trees(), *_sliding()]


def _experts():
    case = "Four experts pooled (Membrillera Ortuño, 2007)"
    judged = {
        2000: [(1e-6, 0.02, 0.05), (0.01, 0.02, 0.03), (0.01, 0.02, 0.05), (0.001, 0.01, 0.03)],
        5000: [(0.8, 0.8, 0.92), (0.9, 0.92, 0.94), (0.97, 0.98, 0.99), (0.9, 0.99, 0.999)],
    }
    published = {2000: (9e-7, 5.25e-3, 0.0175, 0.04, 0.055), 5000: (0.72, 0.893, 0.923, 0.962, 1)}
    experts = [
        Expert(name=str(at), estimates=[[load, *values[at]] for load, values in judged.items()])
        for at in range(4)
    ]
    for load, *ours in pool_experts(experts).percentiles:
        for name, theirs, value in zip(
            ("lowest", "5%", "50%", "95%", "highest"), published[load], ours, strict=True
        ):
            # Published to three digits.
            yield Comparison(case, f"At {load:,.0f} m3/s: {name}", theirs, value, 6e-4)


def _costs():
    case = "Costs of a failure (Mascarell Gómez, 2018)"
    nothing = [[0, 0], [1, 0]]

    def costs(people):
        return Consequences(
            lives=nothing,
            damage=nothing,
            rebuilding_cost=2_512_234.34,
            rebuilding_index=1.553,
            rebuilding_years=4,
            supply_people=people,
            supply_litres_per_day=130,
            supply_price_per_m3=0.615,
        )

    yield Comparison(case, "Rebuilding, EUR", 3_901_500, costs(9932).indexed_rebuilding_cost, 1e-6)
    for people, theirs in ((9932, 1_159_333), (4188, 488_852.68)):
        yield Comparison(
            case, f"Supply to {people:,} people, EUR", theirs, costs(people).lost_supply_cost, 1e-6
        )


def _fault_trees():
    for path in filter(None, (find_public(f"reliability/fault-tree-{name}.json") for name in FAULT_TREES)):
        case, name = "Fault trees (SCRAM's benchmarks)", path.stem.removeprefix("fault-tree-")
        given = json.loads(path.read_text())
        tree = FaultTree(
            top=given["top"],
            gates=[
                {
                    "name": key,
                    "kind": g["op"].replace("atleast", "at_least"),
                    "k": g.get("k"),
                    "inputs": g["args"],
                }
                for key, g in given["gates"].items()
            ],
            events=[{"name": key, "probability": chance} for key, chance in given["basic_events"].items()],
        )
        solved, expected = solve_fault_tree(tree), given["expected"]
        listed, run = expected["scram_test_suite"], expected["scram_0.16.2_bdd_run_here"]
        # SCRAM prints six digits.
        yield Comparison(
            case, f"{name}: top probability, SCRAM 0.16.2", run, solved.failure_probability, 5e-6
        )
        if listed != run:
            note = "SCRAM's own exact run differs from the figure in its test suite by the same amount."
            figure = f"{name}: top probability, SCRAM's test suite"
            tolerance = abs(run / listed - 1) + 5e-6
            yield Comparison(case, figure, listed, solved.failure_probability, tolerance, note=note)
        yield Comparison(
            case, f"{name}: minimal cut sets", expected["minimal_cut_sets"], solved.cut_set_count, 0
        )


def forces_by_hand(level_m, pga_g):
    """Shear and normal force on SECTION in kN, with the uplift summed from its diagram."""
    head_m, weight, seismic = level_m - 100, 1000 * 23.5, 0.67 * pga_g
    at_drains_m = 4 + (1 - 0.5) * (head_m - 4) * 35 / 40
    uplift = 9.81 * ((head_m + at_drains_m) / 2 * 5 + (at_drains_m + 4) / 2 * 35)
    westergaard = integrate.quad(lambda y: 7 / 8 * 9.81 * seismic * math.sqrt(head_m * y), 0, head_m)[0]
    return 9.81 * (head_m**2 - 4**2) / 2 + seismic * weight + westergaard, weight - uplift


def _sliding():
    case = "Sliding of a gravity section (independent solutions)"
    section = SlidingSection(**SECTION)
    cohesion = stats.lognorm(math.sqrt(math.log(1.25)), scale=200 / math.sqrt(1.25))
    friction = stats.truncnorm(-9, 9, 45, 5)

    shear, normal = forces_by_hand(140, 0)
    unbonded = SlidingSection(**SECTION | {"cohesion_mean_kpa": 0, "cohesion_sd_kpa": None})
    exact = friction.cdf(math.degrees(math.atan(shear / normal)))
    yield Comparison(case, "No cohesion: closed form", exact, float(sliding_probability(unbonded, 140)), 1e-6)

    # The other order of integration, by another rule.
    shear, normal = forces_by_hand(135, 0)
    exact = integrate.quad(
        lambda c: cohesion.pdf(c) * friction.cdf(math.degrees(math.atan((shear - 40 * c) / normal))),
        0,
        shear / 40,
        epsabs=0,
    )[0]
    yield Comparison(
        case, "Far tail: adaptive quadrature", exact, float(sliding_probability(section, 135)), 1e-6
    )

    shear, normal = forces_by_hand(150, 0.2)
    random, draws = np.random.default_rng(1), 2_000_000
    strength = normal * np.tan(np.radians(random.normal(45, 5, draws))) + 40 * cohesion.rvs(
        draws, random_state=random
    )
    share = float((strength < shear).mean())
    yield Comparison(
        case,
        "At 0.2 g: 2,000,000 Monte Carlo draws",
        share,
        float(sliding_probability(section, 150, 0.2)),
        4 * math.sqrt((1 - share) / (share * draws)),
        note="The tolerance is four standard errors of the draws.",
    )
