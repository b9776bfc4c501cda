"""A GeoPackage, with styles for QGIS, which applies the default one on opening it."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.utils import timezone

from portfolio.exchange.exports.columns import COLUMN_TYPES
from portfolio.exchange.exports.layers import LINES_SUFFIX, Layer
from portfolio.exchange.exports.style import class_style, tier_style

if TYPE_CHECKING:
    from pyproj import CRS

LAYER = "structures"
STYLES = "layer_styles"
_DTYPES = {str: "O", float: "f8", int: "i4", bool: "?", date: "M8[D]", datetime: "M8[ms]"}
_GDAL_UTC = 100


def write_geopackage(layers: Sequence[Layer], system: "CRS", path: Path, tier_names: Sequence[str]) -> None:
    """`tier_names` is empty if no structure has a priority."""
    for layer in layers:
        _write_table(
            path,
            LAYER + layer.suffix,
            layer.columns,
            COLUMN_TYPES,
            geometry=layer.wkb(),
            geometry_type=layer.geometry_type,
            promote_to_multi=layer.geometry_type.startswith("Multi"),
            crs=system.to_wkt(),
        )
    styles = [style for layer in layers for style in _styles_of(layer, tier_names)]
    columns = {name: [style[name] for style in styles] for name in styles[0]}
    _write_table(
        path, STYLES, columns, {name: type(value) for name, value in styles[0].items()}, geometry=None
    )


def _styles_of(layer: Layer, tier_names: Sequence[str]) -> list[dict[str, Any]]:
    """The tiers lead, since every structure in service has one, while a register alone gives few a class."""
    lines = layer.suffix == LINES_SUFFIX
    styles = {"priority_tier": tier_style(tier_names, lines=lines)} if tier_names else {}
    styles["screening_class"] = class_style(lines=lines)
    return [_style_row(layer, *style, is_default=not place) for place, style in enumerate(styles.items())]


def _style_row(layer: Layer, name: str, qml: str, *, is_default: bool) -> dict[str, Any]:
    """A row of the table in which QGIS keeps styles."""
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": LAYER + layer.suffix,
        "f_geometry_column": "geom",
        "styleName": name,
        "styleQML": qml,
        "styleSLD": "",
        "useAsDefault": is_default,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": timezone.now(),
    }


def _write_table(
    path: Path, name: str, columns: Mapping[str, list[Any]], types: Mapping[str, type], **shapes: Any
) -> None:
    import numpy as np
    import pyogrio.raw

    pyogrio.raw.write(
        path,
        layer=name,
        driver="GPKG",
        fields=list(columns),
        field_data=[
            np.array([_stored(value, types[key]) for value in values], dtype=_DTYPES[types[key]])
            for key, values in columns.items()
        ],
        field_mask=[np.array([value is None for value in values], dtype=bool) for values in columns.values()],
        gdal_tz_offsets={
            key: np.full(len(values), _GDAL_UTC) for key, values in columns.items() if types[key] is datetime
        },
        dataset_options={"VERSION": "1.2"},  # older GIS programs warn of a newer one
        **shapes,
    )


def _stored(value: Any, kind: type) -> Any:
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None, microsecond=0)
    return 0 if value is None and kind is int else value  # the mask makes it null
