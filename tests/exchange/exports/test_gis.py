"""Each export as GDAL reads it, and as an import does."""

import csv
import sqlite3
import zipfile
from contextlib import closing
from datetime import date, datetime
from xml.etree import ElementTree

import pyogrio
import pyogrio.raw
import pytest
import shapely
import shapely.affinity

from portfolio.exchange.exports import COLUMNS, FORMATS, export_file
from portfolio.exchange.exports.columns import COLUMN_TYPES, rows_of
from portfolio.exchange.exports.short_names import SHORT_NAMES
from portfolio.exchange.models import ExportRecord
from portfolio.exchange.services import import_files
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Dam, Structure
from tests.support.factories import make_dam, make_user

pytestmark = pytest.mark.django_db

MADRID = {"latitude": 40.4168, "longitude": -3.7038}
LINE = {"type": "LineString", "coordinates": [[-3.41, 43.41], [-3.42, 43.42], [-3.42, 43.43]]}
FILES = ["out.gpkg", "out.shp", "out.zip"]


@pytest.fixture
def export(tmp_path):
    def run(name, **options):
        file_format = name.split(".")[1].replace("zip", "shp")
        options.setdefault("warn", lambda warning: None)
        export_file(inventory_code="main", file_format=file_format, output=tmp_path / name, **options)
        return tmp_path / name

    return run


@pytest.fixture
def madrid_and_a_line():
    dam = make_dam("M", **MADRID)
    owners = {"inventory": dam.inventory, "organisation": dam.organisation}
    CoastalWork.objects.create(code="W", latitude=43.41, longitude=-3.41, geometry=LINE, **owners)


def read(path, **options):
    options.setdefault("layer", 0)
    meta, _, wkb, fields = pyogrio.raw.read(path, datetime_as_string=True, **options)
    rows = [
        dict(zip(meta["fields"], row, strict=True)) for row in zip(*(f.tolist() for f in fields), strict=True)
    ]
    return meta, None if wkb is None else shapely.from_wkb(wkb), rows


def load(path, inventory):
    return import_files(paths=[path], inventory_code=inventory, author="importer")


def typed(name, value):
    """CSV has no types, and GDAL hands over a null number as NaN."""
    if value is None or value != value or value == "":
        return None
    if COLUMN_TYPES[name] in (date, datetime):
        return datetime.fromisoformat(str(value).replace("/", "-")).replace(tzinfo=None, microsecond=0)
    return value in (True, "true") if COLUMN_TYPES[name] is bool else COLUMN_TYPES[name](value)


@pytest.mark.parametrize("file_format", FORMATS)
def test_gdal_reads_the_stored_values(structures, export, file_format):
    make_dam(
        "tiny", gate_count=3, gate_reliability=1.234567890123e-12, flood_peak_m3s=3e-300, crest_level_m=-1e20
    )
    options = {"HEADERS": "FORCE"} if file_format == "xlsx" else {}
    meta, _, rows = read(export(f"out.{file_format}"), **options)
    assert list(meta["fields"]) == [SHORT_NAMES[name] if file_format == "shp" else name for name in COLUMNS]
    stored = list(rows_of(Structure.objects.filter(inventory__code="main"), COLUMNS))
    for found, expected in zip(rows, stored, strict=True):
        if file_format == "xlsx":
            expected = {k: float(f"{v:.16g}") if isinstance(v, float) else v for k, v in expected.items()}
        if file_format == "shp" and len((reasons := expected["priority_reasons"] or "").encode()) > 254:
            expected["priority_reasons"] = reasons.encode()[:251].decode() + "…"
        assert dict(zip(COLUMNS, map(typed, COLUMNS, found.values()), strict=True)) == {
            name: typed(name, value) for name, value in expected.items()
        }


@pytest.mark.parametrize("name", ["out.gpkg", "out.shp"])
def test_unknown_is_null_and_numbers_are_numbers(structures, export, name):
    meta, shapes, rows = read(export(name))
    kinds = dict(zip(COLUMNS, meta["dtypes"], strict=True))
    assert [kinds[key] for key in ("failure_probability", "gate_count", "stale")] == [
        "float64",
        "int32",
        "bool",
    ]
    assert (shapes[0].coords[0], shapes[1], rows[0]["river"], meta["crs"]) == (
        (-3.5, 40.25),
        None,
        None,
        "EPSG:4326",
    )


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("crs", "east", "north"), [("EPSG:25830", 440e3, 4474e3), ("EPSG:3035", 3160e3, 2030e3)]
)  # the second's definition has north first
@pytest.mark.slow
def test_madrid_stays_in_madrid(madrid_and_a_line, export, name, crs, east, north):
    path = export(name, crs=crs)
    meta, shapes, _ = read(path, layer="structures" if name == "out.gpkg" else "out")
    assert meta["crs"] == crs
    assert shapes[0].distance(shapely.Point(east, north)) < 2000

    report = load(path, "copy").files[0]
    assert (report.profile, report.errors, report.all_warnings()) == ("resguardo-export", [], [])
    dam, work = Structure.objects.filter(inventory__code="copy")
    assert (dam.latitude, dam.longitude, work.latitude, work.longitude) == (*MADRID.values(), 43.41, -3.41)
    assert shapely.geometry.shape(work.geometry).equals_exact(shapely.geometry.shape(LINE), 1e-7)
    assert load(path, "main").counts.unchanged == 2


def test_a_point_moved_in_a_gis_is_imported_as_moved(export):
    make_dam("M", **MADRID)
    path = export("out.shp", crs="EPSG:25830")
    meta, _, wkb, fields = pyogrio.raw.read(path)
    moved = shapely.to_wkb([shapely.affinity.translate(shapely.from_wkb(wkb[0]), yoff=111)])
    pyogrio.raw.write(path, moved, fields, meta["fields"], geometry_type="Point", crs=meta["crs"])
    load(path, "copy")
    assert Dam.objects.get(inventory__code="copy").latitude == pytest.approx(40.4178, abs=1e-5)


def test_lines_are_lines(madrid_and_a_line, export):
    line = shapely.geometry.shape(LINE)
    assert read(export("out.geojson"))[1][1] == line
    for path, layer in ((export("out.gpkg"), "structures_lines"), (export("out.zip"), "out_lines")):
        meta, shapes, rows = read(path, layer=layer)
        assert (list(shapes), rows[0]["code"], len(meta["fields"])) == ([line], "W", len(COLUMNS))


def test_the_geopackage_has_default_styles_that_need_no_colour(madrid_and_a_line, export):
    with closing(sqlite3.connect(export("out.gpkg"))) as package:
        styles = package.execute(
            "SELECT styleQML FROM layer_styles JOIN gpkg_geometry_columns ON (table_name, column_name)"
            " = (f_table_name, f_geometry_column) WHERE useAsDefault AND f_table_schema = '' ORDER BY table_name"
        ).fetchall()
    for (qml,), setting in zip(styles, ("name", "line_style"), strict=True):
        renderer = ElementTree.fromstring(qml).find("renderer-v2")
        assert renderer.get("attr") in COLUMNS
        assert {each.get("value") for each in renderer.iter("category")} == {"A", "B", "C", ""}
        assert len({each.get("value") for each in renderer.iterfind(f".//Option[@name='{setting}']")}) == 4


def test_a_shapefile_has_its_side_files_and_a_key(export, tmp_path):
    make_dam()
    (tmp_path / "out.qix").write_text("the index of an earlier export")
    export("out.shp")
    names = {"out.shp", "out.shx", "out.dbf", "out.prj", "out.cpg", "out_columns.csv"}
    assert (
        {path.name for path in tmp_path.iterdir()}
        == names
        == set(zipfile.ZipFile(export("out.zip")).namelist())
    )
    assert (tmp_path / "out.cpg").read_text() == "UTF-8"
    key = dict(list(csv.reader((tmp_path / "out_columns.csv").read_text("utf-8-sig").splitlines()))[1:])
    assert (tuple(key.values()), max(map(len, key))) == (COLUMNS, 10)
    assert key["fail_prob"] == "failure_probability"


def test_long_text_is_cut_on_a_letter_and_never_imported_over_the_whole(export):
    make_dam("L", name="ñ" * 200)
    warnings = []
    path = export("out.zip", warn=warnings.append)
    assert read(path)[2][0]["name"] == "ñ" * 125 + "…"
    assert warnings == ["The name of L was cut to the 254 bytes that a shapefile holds."]
    assert zipfile.ZipFile(path).read("out_warnings.txt").decode().splitlines() == warnings
    load(path, "main")
    assert Dam.objects.get().name == "ñ" * 200


@pytest.mark.parametrize("name", FILES)
def test_an_empty_inventory_gives_a_layer_with_every_column(export, name):
    make_user("viewer", inventory="main")
    meta, _, rows = read(export(name, crs="EPSG:25830"))
    assert (len(meta["fields"]), rows, meta["geometry_type"]) == (len(COLUMNS), [], "Point")


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("out.geojson", {"crs": "EPSG:25830"}, "geojson file cannot state a coordinate system"),
        ("out.csv", {"crs": "EPSG:25830"}, "export as gpkg or shp"),
        ("out.gpkg", {"crs": "EPSG:0"}, "is unknown"),
        ("out.gpkg", {"crs": "EPSG:5703"}, "no position on a map"),
        ("out.gpkg", {"crs": "+proj=utm +zone=30 +ellps=intl"}, "no known transformation"),
        ("out.shp", {"crs": "EPSG:25830"}, "far, at latitude 0 and longitude 87, cannot be projected"),
        ("out.gpkg", {"history": True}, "as csv or xlsx"),
        ("out.shp.gz", {}, "ends in .shp"),
    ],
)
def test_refusals_name_the_cause_and_leave_nothing(export, tmp_path, name, options, reason):
    make_dam("M", **MADRID)
    make_dam("far", latitude=0, longitude=87)
    with pytest.raises(Refusal, match=reason):
        export(name, **options)
    assert (list(tmp_path.iterdir()), ExportRecord.objects.count()) == ([], 0)
