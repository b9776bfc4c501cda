"""Level-pool routing by other people's solvers. Nothing here shares code with riskcalc's routing."""

import tempfile
from bisect import bisect_right
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp


def line(points):
    """A quick scalar function through the points, continued along its last slope."""
    xs, ys = ([float(value) for value in column] for column in zip(*points, strict=True))
    slopes = (np.diff(ys) / np.diff(xs)).tolist()
    last = len(slopes)

    def at(x):
        index = bisect_right(xs, x, 0, last) - 1
        return ys[0] if index < 0 else ys[index] + slopes[index] * (x - xs[index])

    return at


def hydrograph(study, peak_m3s, volume_hm3):
    times, flows = np.array(study.flood_shape).T
    flows = flows * peak_m3s / flows.max()
    return (times - times[0]) * volume_hm3 * 1e6 / np.trapezoid(flows, times), flows


def _capacity(outlet):
    if outlet.rating:
        return line([(level_m, flow * outlet.units) for level_m, flow in outlet.rating])
    weir = outlet.weir
    sill_m, length_m, factor = weir.sill_level_m, weir.length_m, weir.coefficient * outlet.units
    narrowing = 2 * weir.contraction

    def flow_m3s(level_m):
        head_m = level_m - sill_m
        return factor * (length_m - narrowing * head_m) * head_m**1.5 if head_m > 0 else 0.0

    return flow_m3s


class Equation:
    """Continuity for one dam with every unit working, for single-peaked floods from the normal level."""

    def __init__(self, study):
        self.study = study
        normal_hm3 = line(study.storage_curve)(study.normal_level_m)
        self.level_m = line([(hm3 - normal_hm3, level_m) for level_m, hm3 in study.storage_curve])
        self.free = [_capacity(outlet) for outlet in study.outlets if not outlet.controlled]
        self.gated = [_capacity(outlet) for outlet in study.outlets if outlet.controlled]
        self.crest_m, self.crest_factor = study.crest_level_m, study.crest_coefficient * study.crest_length_m

    def flows_m3s(self, level_m):
        """With the gates shut, and with them fully open."""
        least = self.crest_factor * (level_m - self.crest_m) ** 1.5 if level_m > self.crest_m else 0.0
        for flow in self.free:
            least += flow(level_m)
        most = least
        for flow in self.gated:
            most += flow(level_m)
        return least, most

    def peak_level_m(self, times_s, flows_m3s, method, tolerance, step_share=np.inf):
        """By `solve_ivp`, from when the pool starts to rise until it peaks."""
        top = flows_m3s.argmax()
        inflow, peak_s = line(zip(times_s, flows_m3s, strict=True)), float(times_s[top])
        # From a pool that the gates hold still, it would step over the whole flood.
        start_s = np.interp(
            self.flows_m3s(self.study.normal_level_m)[1], flows_m3s[: top + 1], times_s[: top + 1]
        )

        def slope(time_s, stored_hm3):
            least, most = self.flows_m3s(self.level_m(float(stored_hm3[0])))
            arriving = inflow(time_s)
            return [(arriving - min(max(arriving, least), most)) / 1e6]

        def still_rising(time_s, stored_hm3):
            if time_s < peak_s:
                return 1.0
            return inflow(time_s) - self.flows_m3s(self.level_m(float(stored_hm3[0])))[1]

        still_rising.terminal = True
        solution = solve_ivp(
            slope,
            (start_s, times_s[-1]),
            [0.0],
            method,
            rtol=tolerance,
            atol=tolerance * 1e-2,
            events=still_rising,
            max_step=step_share * peak_s,
        )
        return self.level_m(solution.y[0].max())


@contextmanager
def swmm_model(study, times_s, flows_m3s, step_s):
    """An input file for SWMM: a storage unit that drains through the outlets and over the crest.

    Gates go from shut to open over the first 2 cm above the normal level, which is near enough to holding it.
    """
    bottom_m, top_m = study.storage_curve[0][0], study.crest_level_m + 10
    equation, storage_hm3 = Equation(study), line(study.storage_curve)
    marks_m = [level_m for level_m, _ in study.storage_curve if level_m < top_m] + [top_m]
    # SWMM takes surface area against depth, and a storage curve of straight lines has steps in its area.
    areas = [
        (level_m - bottom_m, (storage_hm3(high_m) - storage_hm3(low_m)) * 1e6 / (high_m - low_m))
        for low_m, high_m in pairwise(marks_m)
        for level_m in (low_m, high_m - 1e-4)
    ]
    sills_m = [outlet.sill_level_m for outlet in study.outlets]
    normal_m = study.normal_level_m
    rated_m = np.array([bottom_m, *sills_m, *np.arange(normal_m - 1, top_m, 0.02)]).round(5)
    rating = [
        (level_m - bottom_m, equation.flows_m3s(level_m)[int(level_m > normal_m + 1e-6)])
        for level_m in np.unique(rated_m[rated_m >= bottom_m]).tolist()
    ]
    start = datetime(2001, 1, 1, tzinfo=UTC)
    end = start + timedelta(seconds=float(times_s[-1]))

    def curve(name, kind, points):
        return [f"{name} {kind if index == 0 else ''} {x:.6f} {y:.6f}" for index, (x, y) in enumerate(points)]

    lines = [
        "[OPTIONS]",
        "FLOW_UNITS CMS",
        "FLOW_ROUTING DYNWAVE",
        f"START_DATE {start:%m/%d/%Y}",
        f"END_DATE {end:%m/%d/%Y}",
        f"END_TIME {end:%H:%M:%S}",
        f"ROUTING_STEP {step_s}",
        "VARIABLE_STEP 0",
        "HEAD_TOLERANCE 0.00001",
        *(f"{key}_STEP 01:00:00" for key in ("REPORT", "WET", "DRY")),
        "[OUTFALLS]",
        f"river {bottom_m - 10} FREE",
        "[STORAGE]",
        f"pool {bottom_m} {top_m - bottom_m} {study.normal_level_m - bottom_m} TABULAR areas 0 0",
        "[OUTLETS]",
        "spill pool river 0 TABULAR/DEPTH rating NO",
        "[CURVES]",
        *curve("areas", "STORAGE", areas),
        *curve("rating", "RATING", rating),
        "[TIMESERIES]",
        *(f"flood {time_s / 3600:.6f} {flow:.6f}" for time_s, flow in zip(times_s, flows_m3s, strict=True)),
        "[INFLOWS]",
        "pool FLOW flood",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "dam.inp"
        path.write_text("\n".join(lines) + "\n")
        yield path


def swmm_peak_level_m(path):
    from pyswmm import Nodes, Simulation

    with Simulation(str(path)) as simulation:
        pool = Nodes(simulation)["pool"]
        simulation.step_advance(86_400)
        for _ in simulation:
            pass
        return pool.invert_elevation + pool.statistics["max_depth"]
