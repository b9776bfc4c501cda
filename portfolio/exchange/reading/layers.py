"""GeoPackages and shapefiles.

GDAL opens whatever a name or a file's content suggests, remote sources included. So it gets only private
copies, under names of our own, whose first bytes are those of the expected format.
"""

import codecs
import io
import re
import shutil
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any

from . import limits
from .archives import extract, member_names
from .coordinates import add_geometries
from .encoding import detect_encoding
from .errors import Problem, ReadError, quoted
from .header import count_known, make_columns
from .sheets import Candidate, best_sheet, named_sheet
from .table import Cell, Options, Table
from .text import tidy

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_BYTES_AS_TEXT = "ISO-8859-1"  # one character a byte, so that the encoding can be decided here
_Source = tuple[Path, str | None]  # a file, and the layer in it


def read_geopackage(path: Path, options: Options) -> Table:
    with tempfile.TemporaryDirectory() as folder, _gdal_errors("GeoPackage", folder):
        copy = Path(shutil.copyfile(path, Path(folder, "layers.gpkg")))
        sources: dict[str, _Source] = {name: (copy, name) for name in _geopackage_tables(copy)}
        return _read_best(sources, "gpkg", options)


def read_shapefiles(archive: zipfile.ZipFile, options: Options) -> Table:
    members = {str(name).lower(): name for name in member_names(archive)}
    shapefiles = [name for name in members.values() if name.suffix.lower() == ".shp"]
    stems_differ = len({name.stem for name in shapefiles}) == len(shapefiles)
    with tempfile.TemporaryDirectory() as folder, _gdal_errors("shapefile", folder):
        sources: dict[str, _Source] = {}
        for number, name in enumerate(shapefiles):
            copy = Path(folder, f"layer{number}.shp")
            _unpack_shapefile(archive, members, name, copy)
            sources[tidy(name.stem if stems_differ else str(name.with_suffix("")))] = (copy, None)
        return _read_best(sources, "shp", options)


def _unpack_shapefile(
    archive: zipfile.ZipFile, members: Mapping[str, PurePosixPath], name: PurePosixPath, copy: Path
) -> None:
    for suffix in SHAPEFILE_PARTS:
        if member := members.get(str(name.with_suffix(suffix)).lower()):
            extract(archive, member, copy.with_suffix(suffix))
        elif suffix in (".shx", ".dbf"):
            raise ReadError(f"The shapefile {quoted(name.name)} lacks its {suffix} file. Zip all its files.")
    with copy.open("rb") as stream:
        if stream.read(4) != SHAPEFILE_MAGIC:
            raise ReadError(f"{quoted(name.name)} is not a shapefile.")


def _geopackage_tables(path: Path) -> list[str]:
    """The layers that are stored tables. A view or a virtual table could run any query or open any source."""
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        schema = database.execute(
            "SELECT lower(name), rootpage FROM sqlite_master WHERE type IN ('table', 'view')"
        )
        stored = {name: bool(page) for name, page in schema}
        if not stored.get("gpkg_contents"):
            raise ReadError("The file is an SQLite database, but not a GeoPackage.")
        if not all(is_stored for name, is_stored in stored.items() if name.startswith("gpkg_")):
            raise ReadError(
                "The GeoPackage describes itself through views, which are not read. Export it again."
            )
        listed = database.execute(
            "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
        )
        names = [name for (name,) in listed if isinstance(name, str) and stored.get(name.lower())]
    if not names:
        raise ReadError("The GeoPackage has no table of features. Views and rasters are not read.")
    return names


@contextmanager
def _gdal_errors(what: str, folder: str) -> Iterator[None]:
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about dropped Z and M values, and departures from the standard
            yield
    except (DataSourceError, DataLayerError, sqlite3.Error, ValueError, IndexError, OverflowError) as error:
        detail = quoted(str(error).replace(f"{folder}/", ""))
        raise ReadError(f"The {what} is damaged: {detail}. Export it again.") from None


def _read_best(sources: Mapping[str, _Source], kind: str, options: Options) -> Table:
    import pyogrio

    names = list(sources)
    wanted = names if options.sheet is None else [named_sheet(names, options.sheet)]
    encoding = _BYTES_AS_TEXT if kind == "shp" else None
    infos = {n: pyogrio.read_info(*sources[n], encoding=encoding, force_feature_count=True) for n in wanted}
    name, notes = best_sheet(
        [
            Candidate(
                n, count_known(list(i["fields"]), options.known), i["features"] * (len(i["fields"]) + 1)
            )
            for n, i in infos.items()
        ]
    )
    limits.check_shape(infos[name]["features"], len(infos[name]["fields"]))
    table = _read_layer(*sources[name], infos[name], options, notes)
    table.format, table.sheet, table.sheets = kind, name, names
    return table


def _read_layer(
    path: Path, layer: str | None, info: dict[str, Any], options: Options, notes: list[str]
) -> Table:
    import pyogrio.raw
    import shapely

    is_shapefile = layer is None
    meta, ids, wkbs, fields = pyogrio.raw.read(
        path,
        layer=layer,
        encoding=_BYTES_AS_TEXT if is_shapefile else None,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
    )
    headers = list(meta["fields"])
    values = [_values(field, dtype) for field, dtype in zip(fields, meta["dtypes"], strict=True)]
    if info["fid_column"] not in ("", "fid"):  # a primary key that its author named is data
        headers, values = [info["fid_column"], *headers], [ids.tolist(), *values]
    if is_shapefile:
        headers, *values = _decoded([headers, *values], options.encoding or _code_page(path), notes)
    rows = range(1, len(ids) + 1)
    cells = [[_cell(value) for value in column] for column in values]
    table = Table(make_columns([tidy(header) for header in headers], cells, rows), rows, notes=notes)
    if wkbs is not None:
        shapes = shapely.from_wkb(wkbs, on_invalid="ignore")
        table.problems += [
            Problem(row, None, "The geometry is not a valid point, line or polygon.")
            for row, wkb, shape in zip(rows, wkbs, shapes, strict=True)
            if wkb is not None and shape is None
        ]
        is_undefined = re.match(r'\w+\["Undefined', meta["crs"] or "")  # a GeoPackage's way to declare none
        add_geometries(table, shapes, None if is_undefined else meta["crs"], options.crs)
    return table


def _values(field: Any, declared_type: str) -> list[Any]:
    if declared_type == "bool":  # with nulls, it arrives as floats
        return [None if value != value else bool(value) for value in field.tolist()]
    if field.dtype == "float32":  # widened directly, 0.85 would be 0.8500000238
        field = field.astype(str).astype(float)
    return list(field.tolist())


def _cell(value: object) -> Cell:
    if value is None or value != value:  # a null number arrives as NaN
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | float | date):
        return value
    return value.hex() if isinstance(value, bytes) else tidy(str(value))


def _code_page(path: Path) -> str | None:
    """The code page that a shapefile declares, in its .cpg or in the header of its .dbf."""
    with suppress(OSError, LookupError, ValueError), path.with_suffix(".cpg").open("rb") as stream:
        name = stream.read(40).decode("ascii").strip().removeprefix("ANSI ").removeprefix("OEM ")
        name = re.sub(r"^8859-?", "iso8859-", name)
        return codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    with path.with_suffix(".dbf").open("rb") as stream:
        driver = stream.read(30)[29:]
    return {b"\x01": "cp437", b"\x02": "cp850", b"\x03": "cp1252", b"\xc8": "cp1250", b"\xc9": "cp1251"}.get(
        driver
    )


def _decoded(columns: list[list[Any]], code_page: str | None, notes: list[str]) -> list[list[Any]]:
    accented = {
        v: v.encode(_BYTES_AS_TEXT) for c in columns for v in c if isinstance(v, str) and not v.isascii()
    }
    texts = {}
    with suppress(UnicodeDecodeError):
        # A field cut to its width may end in half a letter, which an incremental decoder holds back.
        texts = {v: codecs.getincrementaldecoder("utf-8")().decode(raw) for v, raw in accented.items()}
    if not texts or (code_page != "utf-8" and all(text.isascii() for text in texts.values())):
        try:
            codec, assumed = detect_encoding(io.BytesIO(b"\n".join(accented.values())), code_page)
        except ReadError as error:
            raise ReadError(error.message) from None  # its row is not a feature's
        notes += assumed
        texts = {value: raw.decode(codec) for value, raw in accented.items()}
    return [[texts.get(v, v) if isinstance(v, str) else v for v in column] for column in columns]
