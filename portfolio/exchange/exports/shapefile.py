"""A shapefile and its side files.

GDAL writes the shapes. The table is written here, since GDAL's fixed decimals turn a small probability into 0.
"""

import struct
from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from django.utils import timezone

from portfolio.exchange.exports.columns import COLUMN_TYPES
from portfolio.exchange.exports.layers import Layer
from portfolio.exchange.exports.short_names import SHORT_NAMES
from portfolio.exchange.exports.writers import iso, write_csv
from portfolio.inventory.errors import Refusal

if TYPE_CHECKING:
    from pyproj import CRS

MOST_TEXT_BYTES = 254
CUT_MARK = "…"
REASONS_SUFFIX = "_reasons.csv"
_REASONS = "priority_reasons"
_LEAST_TEXT_BYTES = 40  # leaves room for an edit in a GIS


class _Field(NamedTuple):
    letter: bytes
    width: int
    decimals: int
    unknown: bytes
    text_of: Callable[[Any], str]


_FIELDS: dict[type, _Field] = {
    float: _Field(b"F", 24, 15, b"", repr),  # with an exponent where that is shorter: no float needs more
    int: _Field(b"N", 9, 0, b"", str),
    bool: _Field(b"L", 1, 0, b"?", lambda value: "T" if value else "F"),
    date: _Field(b"D", 8, 0, b"00000000", lambda value: value.isoformat().replace("-", "")),
    datetime: _Field(b"C", 20, 0, b"", iso),
    str: _Field(b"C", _LEAST_TEXT_BYTES, 0, b"", str),
}


def write_shapefile(layers: Sequence[Layer], system: "CRS", folder: Path, name: str) -> list[str]:
    """Fill the folder with files whose names start with `name`, and return the warnings."""
    import pyogrio.raw

    warnings = _keep_whole_reasons(layers[0], folder / f"{name}{REASONS_SUFFIX}")
    warnings += [warning for layer in layers for warning in _cut_long_text(layer)]
    for layer in layers:
        draft = folder / "draft"
        draft.mkdir()
        pyogrio.raw.write(
            draft / "layer.shp",
            layer.wkb(),
            [],
            [],
            driver="ESRI Shapefile",
            geometry_type=layer.geometry_type,
            crs=system.to_wkt(),
        )
        if not (draft / "layer.prj").exists():
            raise Refusal(f"A shapefile cannot describe the coordinate system {system.name}. Export as gpkg.")
        _write_table(layer, draft / "layer.dbf")
        (draft / "layer.cpg").write_bytes(b"UTF-8")
        for part in list(draft.iterdir()):
            part.rename(folder / f"{name}{layer.suffix}{part.suffix}")
        draft.rmdir()
    with (folder / f"{name}_columns.csv").open("wb") as key:
        rows = ({"short_name": SHORT_NAMES[column], "column": column} for column in layers[0].columns)
        write_csv(("short_name", "column"), rows, key)
    return list(dict.fromkeys(warnings))


def _is_too_long(text: str | None) -> bool:
    return text is not None and len(text.encode()) > MOST_TEXT_BYTES


def _keep_whole_reasons(layer: Layer, path: Path) -> list[str]:
    """Most structures' reasons are too long, so they get a file of their own, and one warning for them all."""
    reasons = layer.columns.get(_REASONS, [])
    if not (cut := sum(map(_is_too_long, reasons))):
        return []
    columns = ("fid", "code", _REASONS)  # two inventories may use one code
    rows = zip(range(len(reasons)), layer.codes, reasons, strict=True)
    with path.open("wb") as whole:
        write_csv(columns, (dict(zip(columns, row, strict=True)) for row in rows), whole)
    return [
        f"The {_REASONS} of {cut:,} {'structure' if cut == 1 else 'structures'} were cut to the "
        f"{MOST_TEXT_BYTES} bytes that a shapefile holds. They are whole in {path.name}."
    ]


def _cut_long_text(layer: Layer) -> list[str]:
    warnings = []
    room = MOST_TEXT_BYTES - len(CUT_MARK.encode())
    for name, values in layer.columns.items():
        for index, text in enumerate(values if COLUMN_TYPES[name] is str else ()):
            if not _is_too_long(text):
                continue
            values[index] = text.encode()[:room].decode(errors="ignore") + CUT_MARK
            if name != _REASONS:
                warnings.append(
                    f"The {name} of {layer.codes[index]} was cut to the {MOST_TEXT_BYTES} bytes that a shapefile holds."
                )
    return warnings


def _write_table(layer: Layer, path: Path) -> None:
    """In dBASE III's layout."""
    fields = {name: _field_for(name, values) for name, values in layer.columns.items()}
    today = timezone.localdate()
    sizes = (len(layer.codes), 32 * len(fields) + 33, 1 + sum(field.width for field in fields.values()))
    with path.open("wb") as table:
        table.write(struct.pack("<4BIHH20x", 3, today.year - 1900, today.month, today.day, *sizes))
        for name, field in fields.items():
            short_name = SHORT_NAMES[name].encode()
            table.write(struct.pack("<11sc4xBB14x", short_name, field.letter, field.width, field.decimals))
        table.write(b"\r")
        for values in zip(*layer.columns.values(), strict=True):
            table.write(b" " + b"".join(map(_cell, fields.values(), values)))
        table.write(b"\x1a")


def _field_for(name: str, values: Sequence[Any]) -> _Field:
    field = _FIELDS[COLUMN_TYPES[name]]
    if COLUMN_TYPES[name] is not str:
        return field
    return field._replace(width=max([field.width, *(len(text.encode()) for text in values if text)]))


def _cell(field: _Field, value: Any) -> bytes:
    text = field.unknown if value is None else field.text_of(value).encode()
    return text.ljust(field.width) if field.letter == b"C" else text.rjust(field.width)
