"""The layouts in which agencies publish series, and what each says about its columns."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from portfolio.exchange.reading import Column, Table, limits, normalise_name, read_pasted, read_table
from portfolio.exchange.series.options import ReadOptions

USUAL_FLAGS: tuple[str, ...] = (
    "-99",
    "-99.9",
    "-99.99",
    "-999",
    "-999.9",
    "-999.99",
    "-9999",
    "-9999.9",
    "-99999",
    "-999999",
)
USUAL_FLAGS += ("-6999", "-7999")  # Campbell Scientific's loggers


class Variable(NamedTuple):
    label: str
    unit: str
    names: str  # that columns of it go by, normalised
    least: float
    most: float


# The limits are far beyond anything measured on Earth: they catch flags, and judge nothing else.
VARIABLES = {
    "level_m": Variable(
        "level",
        "m",
        "level waterlevel reservoirlevel poollevel lakelevel stage elevation elev poolelevation "
        "reservoirelevation cota nivel nivelembalse niveldelembalse cotaembalse cotadelembalse "
        "elevacion elevacionembalse elevaciondelembalse niveldeagua niveldelagua cotadelagua",
        -500,
        9_000,
    ),
    "peak_m3s": Variable(
        "peak flow",
        "m3/s",
        "peak peakva peakflow peakdischarge annualpeak qmax qci caudalpunta caudalmaximo",
        0,
        1e6,
    ),
    "hs_m": Variable("significant wave height", "m", "hs hm0 wvht swh significantwaveheight", 0, 30),
    "tp_s": Variable("peak period", "s", "tp dpd peakperiod", 0, 60),
    "tm_s": Variable("mean period", "s", "tm tm02 tz apd meanperiod", 0, 60),
    "direction_deg": Variable("wave direction", "deg", "dirm mwd dir direction direccion", 0, 360),
    "wind_speed_ms": Variable("wind speed", "m/s", "velv wspd windspeed", 0, 98),
    "wind_direction_deg": Variable("wind direction", "deg", "dirv wdir wd winddirection", 0, 360),
    "sea_level_m": Variable("sea level", "m", "tide sealevel marea", -20, 20),
    "run_up_m": Variable("run-up", "m", "runup runuplevel ru rup ru2 r2 remonte ascenso", -20, 60),
}
# A row is used if it has the first.
VARIABLES_OF = {
    "levels": ["level_m"],
    "peaks": ["peak_m3s"],
    "waves": list(VARIABLES)[2:-1],
    "run_up": ["run_up_m"],
}


@dataclass(frozen=True)
class Layout:
    name: str
    kind: str | None = None
    column: str | None = None  # of the first variable, where its name is not a usual one
    time_column: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    flags: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


_SI = {name: VARIABLES[name].unit for name in VARIABLES_OF["waves"]}
# 99 is a sound direction.
_NDBC_FLAGS = {name: ("MM", "999") if unit == "deg" else ("MM", "99") for name, unit in _SI.items()}
_NDBC_START = re.compile(rb"#?YY(YY)? +MM +DD +hh ")
_USGS_LEVEL_IN_FEET = re.compile(r"\d+_(00062|62614|62615)(_\d{5})?")
_SOURCE_LINE = re.compile(r"(CODIGO SIMAR|LATITUD|LONGITUD|USGS \d{8,}) .*")


def open_table(path: Path, name: str, options: ReadOptions) -> Table:
    if path.is_file() and path.stat().st_size <= limits.MAX_FILE_BYTES:
        with path.open("rb") as stream:
            if _NDBC_START.match(stream.read(40)):
                # A buoy with few sensors writes more "MM" than numbers, and spaces separate only numbers.
                with path.open(encoding="latin-1") as lines:
                    return read_pasted("".join("\t".join(line.split()) + "\n" for line in lines))
    known = [word for variable in VARIABLES.values() for word in variable.names.split()]
    return read_table(
        path,
        name=name,
        sheet=options.sheet,
        encoding=options.encoding,
        known_columns=[*known, "date", "fecha"],
    )


def detect_layout(table: Table) -> Layout:
    names = {normalise_name(name) for name in table.names}
    if {"peakdt", "peakva"} <= names:
        return Layout("USGS peaks", "peaks", None, "peak_dt", {"peak_m3s": "cfs"}, notes=_source(table))
    if {"agencycd", "datetime"} <= names:
        levels = [name for name in table.names if _USGS_LEVEL_IN_FEET.fullmatch(name)]
        if len(levels) == 1:
            return Layout("USGS levels", "levels", levels[0], None, {"level_m": "ft"}, notes=_source(table))
    if {"aa", "mm", "dd", "hh", "hm0"} <= names:
        return Layout("SIMAR", "waves", units=_SI, notes=_source(table))
    if {"mm", "dd", "hh", "wvht"} <= names:
        return Layout("NDBC", "waves", units=_SI | {"sea_level_m": "ft"}, flags=_NDBC_FLAGS)
    if {"stationid", "sensortype", "value"} <= names and (sensors := table.find("sensortype")):
        return Layout("CDEC", "levels" if "RES ELE" in sensors.cells else None, "value", "datetime")
    if names == {"id", "hora", "valor"}:
        note = "A REDIAM file names neither its quantity nor its unit: check that it holds levels in metres."
        return Layout("REDIAM", "levels", "valor", "hora", {"level_m": "m"}, notes=(note,))
    kinds = [kind for kind, variables in VARIABLES_OF.items() if columns_of(table, variables[0])]
    if kinds == ["waves", "run_up"]:
        note = "The file also has run-up. To keep that, add it again and say that it holds run-up."
        return Layout("table", "waves", notes=(note,))
    return Layout("table", kinds[0] if len(kinds) == 1 else None)


def columns_of(table: Table, variable: str) -> list[Column]:
    names = VARIABLES[variable].names.split()
    return [column for column in table.columns if bare_name(column) in names]


def bare_name(column: Column) -> str:
    """Normalised, and without anything in brackets."""
    return normalise_name(re.split(r"[(\[]", column.label)[0])


def _source(table: Table) -> tuple[str, ...]:
    """What the preamble says of the station."""
    lines = (" ".join(" ".join(map(str, row.cells)).lstrip("#").split()) for row in table.skipped[:200])
    found = [line[:200] for line in lines if _SOURCE_LINE.fullmatch(line)][:5]
    return (f"The file's source: {'; '.join(found)}.",) if found else ()
