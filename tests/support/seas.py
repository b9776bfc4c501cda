"""Invented hourly seas, drawn from known parameters."""

import numpy as np
from scipy.stats import genextreme

# Direction, probability, and the GEV of the year's largest storm in a climate's signs.
SECTORS = {"NE": (45, 0.3, (4.0, 0.5, 0.05)), "NW": (315, 0.7, (5.5, 0.6, -0.15))}
PEAK_PERIOD = {"mean": (5.0, 0.55), "sd": (1.6, -0.3)}
DURATION = {"scale": (16.0, -0.4), "shape": 3.0}
SEA_LEVEL = (4.8, 0.1)


def hourly_sea(years, seed=1, step_h=1):
    """From July 1700, with one storm each winter, shaped as a triangle, over a low swell."""
    random = np.random.default_rng(seed)
    start = np.datetime64("1700-07", "M")
    times = np.arange(start, start + 12 * years, np.timedelta64(1, "h"), dtype="datetime64[h]")
    hours = np.arange(len(times))
    hs_m = 0.8 + 0.4 * np.cos(2 * np.pi * (hours / 8766 - 0.5)) + random.uniform(0, 0.3, len(times))
    tp_s, direction_deg = np.full(len(times), 7.0), random.uniform(0, 360, len(times))
    sea_level_m = 2.5 + 1.5 * np.sin(hours / 1.977)
    for year in range(years):
        sectors = list(SECTORS.values())
        direction, _, (location, scale, shape) = sectors[random.choice(2, p=[one[1] for one in sectors])]
        peak = genextreme.rvs(-shape, location, scale, random_state=random)
        hours_near_peak = (
            DURATION["scale"][0] * peak ** DURATION["scale"][1] * random.weibull(DURATION["shape"])
        )
        at = 3 * round((8766 * (year + 0.5) + random.uniform(-1400, 1400)) / 3)
        near = slice(at - 120, at + 121)
        hs_m[near] = np.maximum(hs_m[near], peak * (1 - np.abs(hours[near] - at) / (5 * hours_near_peak)))
        tp_s[near] = random.normal(*(a * peak**b for a, b in PEAK_PERIOD.values()))
        direction_deg[near] = direction + random.uniform(-10, 10)
        sea_level_m[at + 300] = random.gumbel(*SEA_LEVEL)
    arrays = {"hs_m": hs_m, "tp_s": tp_s, "tm_s": 0.75 * tp_s, "direction_deg": direction_deg}
    arrays |= {"sea_level_m": sea_level_m, "time": times.astype("datetime64[s]")}
    return {name: values[::step_h] for name, values in arrays.items()}


def as_csv(arrays, **headers):
    """`headers` name the arrays to write. The times move to 2000."""
    times = arrays["time"] - arrays["time"][0] + np.datetime64("2000-07-01")
    columns = [
        np.datetime_as_string(times, "m"),
        *(np.round(arrays[name], 2).astype(str) for name in headers),
    ]
    return "\n".join(map(",".join, [("time", *headers.values()), *zip(*columns, strict=True)])) + "\n"


def hourly_run_up(*spells, years=2):
    """1 m, but for `spells` of (first hour, hours, level), from 2001."""
    times = np.datetime64("2001-01-01", "s") + np.arange(8766 * years) * np.timedelta64(1, "h")
    levels_m = np.ones(len(times))
    for start, hours, level_m in spells:
        levels_m[start : start + hours] = level_m
    return {"time": times, "run_up_m": levels_m}
