"""GeoJSON, parsed as plain JSON: GDAL would follow a "crs" link, and would turn codes into dates."""

import json
import re
from typing import Any

from . import limits
from .coordinates import add_geometries
from .errors import Problem, ReadError, quoted
from .header import make_columns
from .table import Cell, Options, Table
from .text import tidy

_CRS_NAME = re.compile(r"(urn:ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?\w+[:/]([\d.]*[:/])?\w+")


def read_geojson(text: str, options: Options) -> Table:
    document = _parse(text)
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if document.get("type") not in ("Feature", "FeatureCollection") or not isinstance(features, list):
        raise ReadError("The file is JSON, but not a GeoJSON FeatureCollection.")
    limits.check_shape(len(features), 1)
    records = [_properties(feature, row) for row, feature in enumerate(features, 1)]
    keys = list({key: None for record in records for key in record})
    limits.check_shape(len(records), len(keys))
    rows = range(1, len(records) + 1)
    cells = [[_cell(record.get(key)) for record in records] for key in keys]
    table = Table(make_columns([tidy(key) for key in keys], cells, rows), rows, format="geojson")

    shapes = [_shape(feature.get("geometry"), row, table.problems) for row, feature in enumerate(features, 1)]
    add_geometries(table, shapes, _declared_crs(document.get("crs")), options.crs)
    return table


def _parse(text: str) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise ReadError(
            f"The file is not valid JSON at line {error.lineno}, character {error.colno}: {error.msg}."
        ) from None
    except (RecursionError, ValueError):
        raise ReadError("The JSON is nested too deeply, or holds a number that is too long.") from None
    return document if isinstance(document, dict) else {}


def _properties(feature: object, row: int) -> dict[str, Any]:
    if not isinstance(feature, dict) or not isinstance(properties := feature.get("properties") or {}, dict):
        raise ReadError("This is not a GeoJSON feature with properties.", row)
    return {"id": feature["id"], **properties} if "id" in feature else properties


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return tidy(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def _shape(geometry: object, row: int, problems: list[Problem]) -> Any:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    if geometry is None:
        return None
    try:
        return shape(geometry)  # type: ignore[arg-type]
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError):
        problems.append(Problem(row, None, "The geometry is not a valid GeoJSON point, line or polygon."))
        return None


def _declared_crs(member: object) -> str | None:
    if member is None:
        return None
    properties = member.get("properties") if isinstance(member, dict) else None
    if isinstance(properties, dict):
        name = properties.get("name") or f"EPSG:{properties.get('code', '')}"
        if isinstance(name, str) and _CRS_NAME.fullmatch(name):
            return name
    raise ReadError(
        f'The "crs" member {quoted(json.dumps(member))} does not name a coordinate system, and links are not '
        "followed. Name one like EPSG:25830, or save the file in WGS84."
    )
