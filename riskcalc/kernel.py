"""The compiled core of level-pool routing. Importing it loads numba, so it is imported on first use.

The reservoir is a stack of cells, within each of which outflow is linear in storage, and inflow is linear in
time between a hydrograph's points. Continuity then has an exact solution, which is followed from cell to
cell. With no time step, nothing can ring or leak, and the only error is that of the cells themselves.

It is serial on purpose: numba's thread pool does not survive the fork of a worker process. It is one file
on purpose too: numba's cache notices a change only in the file of the function that is called.
"""

import math
from typing import Any

import numpy as np

from riskcalc.compiling import compiled, inlined
from riskcalc.formulas import SECONDS_PER_HOUR, Array

_FALLING, _HOLDING, _RISING, _UNDECIDED = -1, 0, 1, 2
_TIME, _FLOW, _HIGHEST_TO_COME = range(3)  # the rows of a shape
_ROUNDING = 1 + 1e-12
_SERIES_REACH = 0.5  # up to which `_series` is good to 1e-9

# One flood's progress, in m3, m3/s and s. `point` is the last that it passed on the shape.
_FLOOD = np.dtype(
    [(name, np.int64) for name in ("cell", "top_cell", "point", "motion")]
    + [(name, np.float64) for name in ("peak", "duration", "inflow", "ramp", "time_left")]
    + [(name, np.float64) for name in ("stored", "top_stored", "peak_outflow", "released", "timed")]
)


@inlined
def _series(z: float) -> tuple[float, float, float, float]:
    """exp(-z) and its first three phi functions, for a small z, at which the closed forms would cancel."""
    square = z * z
    low = 1 / 6 - z * (1 / 24) + square * (1 / 120 - z * (1 / 720))
    high = 1 / 5040 - z * (1 / 40320) + square * (1 / 362880 - z * (1 / 3628800))
    phi3 = low + square * square * high
    phi2 = 0.5 - z * phi3
    phi1 = 1 - z * phi2
    return 1 - z * phi1, phi1, phi2, phi3


@inlined
def _combine(
    net: float, ramp: float, time: float, remaining: float, phi1: float, phi2: float, phi3: float
) -> tuple[float, float, float]:
    gain = ramp * time
    return (
        time * (net * phi1 + gain * phi2),
        net * remaining + gain * phi1,
        time * time * (net * phi2 + gain * phi3),
    )


@compiled
def _advance(net: float, ramp: float, decay: float, time: float) -> tuple[float, float, float]:
    """Solve x' = net + ramp * t - decay * x from x = 0. Returns x, x' and the integral of x at `time`."""
    z = decay * time
    if z < _SERIES_REACH:
        return _combine(net, ramp, time, *_series(z))
    remaining, inverse = math.exp(-z), 1 / z
    phi1 = (1 - remaining) * inverse
    phi2 = (1 - phi1) * inverse
    return _combine(net, ramp, time, remaining, phi1, phi2, (0.5 - phi2) * inverse)


@compiled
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


@inlined
def _cross_briskly(net: float, ramp: float, decay: float, room: float, limit: float) -> tuple[float, float]:
    """`_cross` with no branch or call, so that floods can go side by side. A time of -1 leaves it to `_cross`."""
    time = 2 * room / (net + math.sqrt(max(net * net + 2 * (ramp - decay * net) * room, 0.0)))
    moved, rate, integral = _combine(net, ramp, time, *_series(decay * time))
    time += (room - moved) / rate
    moved, rate, integral = _combine(net, ramp, time, *_series(decay * time))
    step = (room - moved) / rate
    sound = (
        (abs(step) < 1e-3 * time)
        & (abs((ramp - decay * rate) * step) < 1e-3 * rate)
        & (time + step < limit)
        & (decay * time < _SERIES_REACH)
    )
    return time + step if sound else -1.0, integral + 0.5 * (moved + room) * step


@compiled
def _follow(
    flood: Any,
    volumes_m3: Array,
    free_m3s: Array,
    full_m3s: Array,
    normal_node: int,
    timed_node: int,
    shape: Array,
    to_the_end: bool,
) -> bool:
    """Follow one flood until it rises into a cell above the one where it is now. False if it ends first."""
    cell, stored, motion, point = flood.cell, flood.stored, flood.motion, flood.point
    inflow, ramp, time_left = flood.inflow, flood.ramp, flood.time_left
    first_cell, last_cell = cell, len(volumes_m3) - 1
    while cell <= first_cell or motion != _RISING or time_left <= 0:
        if time_left <= 0:
            point += 1
            if point == shape.shape[1] - 1:
                flood.cell, flood.stored = cell, stored
                return False
            time_left = (shape[_TIME, point + 1] - shape[_TIME, point]) * flood.duration
            inflow, motion = shape[_FLOW, point] * flood.peak, _UNDECIDED
            ramp = (shape[_FLOW, point + 1] * flood.peak - inflow) / time_left
            continue
        to_come = max(inflow, shape[_HIGHEST_TO_COME, point + 1] * flood.peak)
        if not to_the_end and flood.top_cell < timed_node and 0 < to_come <= flood.peak_outflow * _ROUNDING:
            time_left = 0.0
            continue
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
            flood.released += (inflow + 0.5 * ramp * time) * time
            flood.peak_outflow = max(flood.peak_outflow, inflow, inflow + ramp * time)
        elif motion == _RISING:
            room = volume - stored if cell < last_cell else math.inf
            time, moved, integral = _cross(max(inflow - most, 0.0), ramp, full_slope, room, time_left)
            flood.released += most * time + full_slope * integral
            flood.peak_outflow = max(flood.peak_outflow, most + full_slope * moved)
            stored += moved
            if moved < room:
                motion = _HOLDING
            else:
                cell, stored = cell + 1, 0.0
                if cell == normal_node and inflow + ramp * time <= full_m3s[cell]:
                    motion = _HOLDING
            if cell > flood.top_cell or (cell == flood.top_cell and stored > flood.top_stored):
                flood.top_cell, flood.top_stored = cell, stored
        else:
            time, moved, integral = _cross(max(least - inflow, 0.0), -ramp, free_slope, stored, time_left)
            flood.released += least * time - free_slope * integral
            flood.peak_outflow = max(flood.peak_outflow, least)
            if moved < stored:
                motion = _HOLDING
            stored -= moved
        flood.timed += time if is_timed else 0.0
        time_left -= time
        inflow += ramp * time

    flood.cell, flood.stored, flood.motion, flood.point = cell, stored, motion, point
    flood.inflow, flood.ramp, flood.time_left = inflow, ramp, time_left
    return True


@compiled
def _climb(
    floods: Any,
    volumes_m3: Array,
    free_m3s: Array,
    full_m3s: Array,
    normal_node: int,
    timed_node: int,
    shape: Array,
    to_the_end: bool,
) -> None:
    """Take the floods up the cells together, since the processor can cross one cell for several at a time.

    A flood that does not simply rise through a cell drops out, is followed alone, and rejoins higher up.
    """
    count, last_cell = len(floods), len(volumes_m3) - 1
    first_waiting, next_waiting = np.full(last_cell + 1, -1), np.empty(count, np.int64)
    inflows, ramps, times_left, released = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    times, climbers, climbing = np.empty(count), np.empty(count, np.int64), 0
    for index in range(count):
        cell = floods[index].cell
        next_waiting[index], first_waiting[cell] = first_waiting[cell], index

    for cell in range(last_cell + 1):
        index = first_waiting[cell]
        while index >= 0:
            flood, following = floods[index], next_waiting[index]
            if flood.motion == _RISING and flood.stored == 0:
                inflows[climbing], ramps[climbing] = flood.inflow, flood.ramp
                times_left[climbing], released[climbing] = flood.time_left, flood.released
                climbers[climbing] = index
                climbing += 1
            elif _follow(flood, volumes_m3, free_m3s, full_m3s, normal_node, timed_node, shape, to_the_end):
                next_waiting[index], first_waiting[flood.cell] = first_waiting[flood.cell], index
            index = following

        flows_m3s = full_m3s if cell >= normal_node else free_m3s
        most, volume = flows_m3s[cell], volumes_m3[cell]
        slope = (flows_m3s[cell + 1] - most) / volume
        # The top cell has no end, gates open above another, and timed cells keep more accounts.
        ordinary = cell != last_cell and cell + 1 != normal_node and cell < timed_node
        dropping = 0
        for at in range(climbing):
            limit = times_left[at] if ordinary else 0.0
            time, integral = _cross_briskly(max(inflows[at] - most, 0.0), ramps[at], slope, volume, limit)
            times[at] = time
            dropping += time < 0
            released[at] += most * time + slope * integral if time >= 0 else 0.0
            inflows[at] += ramps[at] * max(time, 0.0)
            times_left[at] -= max(time, 0.0)

        at = 0
        while dropping:
            while times[at] >= 0:
                at += 1
            index = climbers[at]
            flood = floods[index]
            flood.inflow, flood.time_left, flood.released = inflows[at], times_left[at], released[at]
            flood.cell, flood.peak_outflow = cell, max(flood.peak_outflow, most)
            if cell > flood.top_cell:
                flood.top_cell, flood.top_stored = cell, 0.0
            if _follow(flood, volumes_m3, free_m3s, full_m3s, normal_node, timed_node, shape, to_the_end):
                next_waiting[index], first_waiting[flood.cell] = first_waiting[flood.cell], index
            dropping, climbing = dropping - 1, climbing - 1
            inflows[at], ramps[at], times[at] = inflows[climbing], ramps[climbing], times[climbing]
            times_left[at], released[at] = times_left[climbing], released[climbing]
            climbers[at] = climbers[climbing]


@compiled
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
    shape = np.empty((3, len(shape_times)))
    highest = 0.0
    for point in range(len(shape_times) - 1, -1, -1):
        highest = max(highest, shape_flows[point])
        shape[_TIME, point], shape[_FLOW, point] = shape_times[point], shape_flows[point]
        shape[_HIGHEST_TO_COME, point] = highest

    floods, cell = np.zeros(len(peaks_m3s), _FLOOD), 0
    for index in range(len(floods)):
        flood, level = floods[index], start_levels_m[index]
        if level < levels_m[cell]:
            cell = 0
        while cell < len(volumes_m3) - 1 and levels_m[cell + 1] <= level:
            cell += 1
        stored = volumes_m3[cell] * (level - levels_m[cell]) / (levels_m[cell + 1] - levels_m[cell])
        flood.cell, flood.stored, flood.top_cell, flood.top_stored = cell, stored, cell, stored
        flood.peak, flood.duration = peaks_m3s[index], durations_s[index]
        flood.point, flood.motion = -1, _UNDECIDED
    _climb(floods, volumes_m3, free_m3s, full_m3s, normal_node, timed_node, shape, to_the_end)

    results = np.empty((5, len(floods)))
    for index in range(len(floods)):
        flood = floods[index]
        results[0, index] = _level_m(levels_m, volumes_m3, flood.top_cell, flood.top_stored)
        results[1, index] = flood.peak_outflow
        results[2, index] = _level_m(levels_m, volumes_m3, flood.cell, flood.stored)
        results[3, index] = flood.released
        timed_s = flood.timed + _drain_s(volumes_m3, full_m3s, flood.cell, flood.stored, timed_node)
        results[4, index] = timed_s / SECONDS_PER_HOUR
    return results


@compiled
def _drain_s(volumes_m3: Array, flows_m3s: Array, cell: int, stored_m3: float, last_cell: int) -> float:
    """The time that the pool takes, with no inflow, to fall to the bottom of `last_cell`."""
    time_s = 0.0
    while cell >= last_cell:
        rise = (flows_m3s[cell + 1] / flows_m3s[cell] - 1) * stored_m3 / volumes_m3[cell]
        time_s += stored_m3 / flows_m3s[cell] * (math.log1p(rise) / rise if rise > 0 else 1.0)
        cell -= 1
        stored_m3 = volumes_m3[cell]
    return time_s


@compiled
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


@compiled
def _level_m(levels_m: Array, volumes_m3: Array, cell: int, stored_m3: float) -> float:
    level_m: float = levels_m[cell] + (levels_m[cell + 1] - levels_m[cell]) * stored_m3 / volumes_m3[cell]
    return level_m
