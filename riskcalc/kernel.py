"""The compiled core of level-pool routing. Importing it loads numba, so it is imported on first use.

The reservoir is a stack of cells, within each of which outflow is linear in storage, and inflow is linear in
time between a hydrograph's points. Continuity then has an exact solution, which is followed from cell to
cell. With no time step, nothing can ring or leak, and the only error is that of the cells themselves.

It is serial on purpose: numba's thread pool does not survive the fork of a worker process.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from riskcalc.formulas import SECONDS_PER_HOUR, Array

_Function = TypeVar("_Function", bound=Callable[..., Any])

_FALLING, _HOLDING, _RISING, _UNDECIDED = -1, 0, 1, 2


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # nowhere to write a cache, neither beside the package nor in the user's home
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))


@_compiled
def _advance(net: float, ramp: float, decay: float, time: float) -> tuple[float, float, float]:
    """Solve x' = net + ramp * t - decay * x from x = 0. Returns x, x' and the integral of x at `time`."""
    z = decay * time
    if z < 0.1:  # the closed forms would cancel
        phi3 = 1 / 6 - z * (1 / 24 - z * (1 / 120 - z * (1 / 720 - z * (1 / 5040 - z * (1 / 40320)))))
        phi2 = 0.5 - z * phi3
        phi1 = 1 - z * phi2
        remaining = 1 - z * phi1
    else:
        remaining, inverse = math.exp(-z), 1 / z
        phi1 = (1 - remaining) * inverse
        phi2 = (1 - phi1) * inverse
        phi3 = (0.5 - phi2) * inverse
    gain = ramp * time
    return (
        time * (net * phi1 + gain * phi2),
        net * remaining + gain * phi1,
        time * time * (net * phi2 + gain * phi3),
    )


@_compiled
def _cross(net: float, ramp: float, decay: float, room: float, limit: float) -> tuple[float, float, float]:
    """Move until `room` is used up, the pool turns back, or `limit` seconds pass.

    `net` and `ramp` count in the direction of motion. Returns the time taken, the volume moved, and the
    integral of that volume over time.
    """
    if room <= 0:
        return 0.0, room, 0.0

    # Most cells are crossed briskly, and a parabola with one or two Newton steps finds when.
    time = 2 * room / (net + math.sqrt(max(net * net + 2 * (ramp - decay * net) * room, 0.0)))
    for _ in range(3):
        if not 0 < time < limit:
            break
        moved, rate, integral = _advance(net, ramp, decay, time)
        if rate <= 0:
            break
        step = (room - moved) / rate
        if (
            abs(step) < 1e-3 * time
            and abs((ramp - decay * rate) * step) < 1e-3 * rate
            and time + step < limit
        ):
            return time + step, room, integral + 0.5 * (moved + room) * step
        time += step

    if ramp < 0:
        z = decay * net / -ramp
        limit = min(limit, net / -ramp * (math.log1p(z) / z if z > 1e-12 else 1.0))
    moved, rate, integral = _advance(net, ramp, decay, limit)
    if moved <= room:
        return limit, max(moved, 0.0), integral

    early, late, time = 0.0, limit, limit * room / moved
    for _ in range(200):
        moved, rate, integral = _advance(net, ramp, decay, time)
        if abs(moved - room) <= 1e-9 * room:
            break
        if moved < room:
            early = time
        else:
            late = time
        time += (room - moved) / rate
        if not early < time < late:
            time = 0.5 * (early + late)
    return time, room, integral


@_compiled
def route_floods(
    levels_m: Array,
    volumes_m3: Array,
    free_m3s: Array,
    full_m3s: Array,
    normal_node: int,
    timed_node: int,
    shape_times: Array,
    shape_flows: Array,
    start_levels_m: Array,
    peaks_m3s: Array,
    durations_s: Array,
    to_the_end: bool,
) -> Array:
    """Route each flood. Returns rows of peak level, peak outflow, last level, volume released and hours timed.

    Cell i holds `volumes_m3[i]` between `levels_m[i]` and the next. `free_m3s` is the uncontrolled flow at
    each level, and `full_m3s` adds the working gates, which are shut below `levels_m[normal_node]`. The
    shape's times and flows run from 0 to 1. Unless `to_the_end`, a flood is left once its peaks are certain.
    """
    results = np.empty((5, len(peaks_m3s)))
    last_cell = len(volumes_m3) - 1
    highest_to_come = shape_flows.copy()
    for point in range(len(shape_flows) - 2, -1, -1):
        highest_to_come[point] = max(shape_flows[point], highest_to_come[point + 1])

    for flood in range(len(peaks_m3s)):
        level = start_levels_m[flood]
        cell = 0
        while cell < last_cell and levels_m[cell + 1] <= level:
            cell += 1
        stored = volumes_m3[cell] * (level - levels_m[cell]) / (levels_m[cell + 1] - levels_m[cell])
        top_cell, top_stored, peak_outflow, released = cell, stored, 0.0, 0.0
        peak, timed_s = peaks_m3s[flood], 0.0

        for point in range(len(shape_times) - 1):
            time_left = (shape_times[point + 1] - shape_times[point]) * durations_s[flood]
            inflow = shape_flows[point] * peak
            ramp = (shape_flows[point + 1] * peak - inflow) / time_left
            later_inflow = highest_to_come[point + 1] * peak
            motion = _UNDECIDED
            while time_left > 0:
                if not to_the_end and top_cell < timed_node and 0 < max(inflow, later_inflow) <= peak_outflow:
                    break
                if motion == _FALLING and stored <= 0:
                    if cell == 0:
                        motion = _HOLDING
                    else:
                        cell -= 1
                        stored = volumes_m3[cell]
                volume, is_timed = volumes_m3[cell], cell >= timed_node
                free_slope = (free_m3s[cell + 1] - free_m3s[cell]) / volume
                least = most = free_m3s[cell] + free_slope * stored
                full_slope = free_slope
                if cell >= normal_node:
                    full_slope = (full_m3s[cell + 1] - full_m3s[cell]) / volume
                    most = full_m3s[cell] + full_slope * stored
                if cell == 0 and stored <= 0:
                    least = 0.0  # an empty reservoir passes only what arrives
                if motion == _UNDECIDED:
                    motion = _RISING if inflow > most else _FALLING if inflow < least else _HOLDING
                    if motion == _FALLING and stored <= 0:
                        continue

                if motion == _HOLDING:
                    # Outflow follows inflow, for as long as the gates can make up the difference.
                    time = time_left
                    if ramp > 0:
                        time, motion = min(time, max((most - inflow) / ramp, 0.0)), _RISING
                    elif ramp < 0 and least > 0:
                        time, motion = min(time, max((least - inflow) / ramp, 0.0)), _FALLING
                    released += (inflow + 0.5 * ramp * time) * time
                    peak_outflow = max(peak_outflow, inflow, inflow + ramp * time)
                elif motion == _RISING:
                    room = volume - stored if cell < last_cell else math.inf
                    time, moved, integral = _cross(max(inflow - most, 0.0), ramp, full_slope, room, time_left)
                    released += most * time + full_slope * integral
                    peak_outflow = max(peak_outflow, most + full_slope * moved)
                    stored += moved
                    if moved < room:
                        motion = _HOLDING
                    else:
                        cell, stored = cell + 1, 0.0
                        if cell == normal_node and inflow + ramp * time <= full_m3s[cell]:
                            motion = _HOLDING
                    if cell > top_cell or (cell == top_cell and stored > top_stored):
                        top_cell, top_stored = cell, stored
                else:
                    time, moved, integral = _cross(
                        max(least - inflow, 0.0), -ramp, free_slope, stored, time_left
                    )
                    released += least * time - free_slope * integral
                    peak_outflow = max(peak_outflow, least)
                    if moved < stored:
                        motion = _HOLDING
                    stored -= moved
                timed_s += time if is_timed else 0.0
                time_left -= time
                inflow += ramp * time

        results[0, flood] = _level_m(levels_m, volumes_m3, top_cell, top_stored)
        results[1, flood] = peak_outflow
        results[2, flood] = _level_m(levels_m, volumes_m3, cell, stored)
        results[3, flood] = released
        results[4, flood] = (
            timed_s + _drain_s(volumes_m3, full_m3s, cell, stored, timed_node)
        ) / SECONDS_PER_HOUR
    return results


@_compiled
def _drain_s(volumes_m3: Array, flows_m3s: Array, cell: int, stored_m3: float, last_cell: int) -> float:
    """The time that the pool takes, with no inflow, to fall to the bottom of `last_cell`."""
    time_s = 0.0
    while cell >= last_cell:
        rise = (flows_m3s[cell + 1] / flows_m3s[cell] - 1) * stored_m3 / volumes_m3[cell]
        time_s += stored_m3 / flows_m3s[cell] * (math.log1p(rise) / rise if rise > 0 else 1.0)
        cell -= 1
        stored_m3 = volumes_m3[cell]
    return time_s


@_compiled
def trace_levels(
    levels_m: Array,
    volumes_m3: Array,
    free_m3s: Array,
    full_m3s: Array,
    normal_node: int,
    timed_node: int,
    start_level_m: float,
    times_s: Array,
    inflows_m3s: Array,
) -> Array:
    """The level at each point of one hydrograph."""
    pool_m, one = np.full(len(times_s), start_level_m), np.ones(1)
    for point in range(len(times_s) - 1):
        pool_m[point + 1] = route_floods(
            levels_m,
            volumes_m3,
            free_m3s,
            full_m3s,
            normal_node,
            timed_node,
            times_s[point : point + 2],
            inflows_m3s[point : point + 2],
            pool_m[point : point + 1],
            one,
            one,
            True,
        )[2, 0]
    return pool_m


@_compiled
def _level_m(levels_m: Array, volumes_m3: Array, cell: int, stored_m3: float) -> float:
    level_m: float = levels_m[cell] + (levels_m[cell + 1] - levels_m[cell]) * stored_m3 / volumes_m3[cell]
    return level_m
