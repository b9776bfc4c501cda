import io
import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pyogrio.raw
import pytest
import shapely

from portfolio.exchange.reading import ReadError, numbers, read_table, texts

# UTM zone 30 has its central meridian, 3° W, at an easting of 500 km.
POINT = shapely.Point(500_000, 0)
LINE = shapely.LineString([(499_000, 0), (499_100, 0), (501_000, 0)])
POLYGON = shapely.box(499_000, -1000, 501_000, 1000)
ON_THE_MERIDIAN = pytest.approx((-3, 0), abs=1e-6)


def write_layer(path, shape=POINT, **options):
    fields = {
        "code": np.array([12, 13]),
        "name": np.array(["Alarcón", None]),
        "share": np.float32([0.85, "nan"]),
    }
    geometry = shapely.to_wkb([shape, None])
    pyogrio.raw.write(
        path,
        geometry,
        list(fields.values()),
        list(fields),
        crs="EPSG:25830",
        geometry_type=shape.geom_type,
        **options,
    )
    return path


def zipped(folder, without=()):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        for path in folder.glob("dams.*"):
            if path.suffix not in (*without, ".csv"):
                archive.write(path, f"export/{path.name.upper()}")
                archive.writestr(f"__MACOSX/export/._{path.name}", "")
    return out.getvalue()


def collection(*geometries, **members):
    features = [{"type": "Feature", "properties": {"code": "007"}, "geometry": g} for g in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.mark.parametrize("shape", [POINT, LINE, POLYGON], ids=lambda shape: shape.geom_type)
@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp"])
def test_every_shape_in_every_format(read, tmp_path, kind, shape):
    path = write_layer(tmp_path / f"dams.{kind}", shape)
    table = read(zipped(tmp_path) if kind == "shp" else path.read_bytes(), "upload")
    assert (table.format, list(table.rows), table.problems, table.notes) == (kind, [1, 2], [], [])
    assert texts(table["code"]).values == ["12", "13"]
    assert texts(table["name"]).values == ["Alarcón", None]
    assert numbers(table["share"]).values == [pytest.approx(0.85, abs=3e-8 if kind == "shp" else 0), None]
    geometry, absent = table.geometries
    assert (geometry.point, geometry.geojson["type"], absent) == (ON_THE_MERIDIAN, shape.geom_type, None)
    assert shapely.from_wkb(geometry.wkb).bounds == pytest.approx((-3, 0, -3, 0), abs=0.01)


@pytest.mark.parametrize(("encoding", "without"), [("cp850", []), ("cp1252", [".cpg"]), ("UTF-8", [".cpg"])])
def test_a_shapefiles_code_page(read, tmp_path, encoding, without):
    write_layer(tmp_path / "dams.shp", encoding=encoding)
    assert read(zipped(tmp_path, without))["name"].cells[0] == "Alarcón"


def test_a_shapefile_that_lacks_a_part(read, tmp_path):
    path = write_layer(tmp_path / "dams.shp")
    with pytest.raises(ReadError, match="Give the CRS"):
        read(zipped(tmp_path, [".prj"]))
    assert read(zipped(tmp_path, [".prj"]), crs=25830).geometries[0].point == ON_THE_MERIDIAN
    with pytest.raises(ReadError, match=r"lacks its \.dbf"):
        read(zipped(tmp_path, [".dbf"]))
    assert read_table(path).geometries[0].point == ON_THE_MERIDIAN  # with its other parts beside it
    path.with_suffix(".dbf").unlink()
    with pytest.raises(ReadError, match="Zip it"):
        read_table(path)


def test_the_files_own_crs_wins_with_a_note(tmp_path):
    table = read_table(write_layer(tmp_path / "dams.gpkg"), crs=25831)
    assert table.geometries[0].point == ON_THE_MERIDIAN
    assert "zone 31N" in table.notes[0]


def test_geopackage_views_are_not_run(tmp_path):
    path = write_layer(tmp_path / "dams.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIEW query AS SELECT 1 AS fid")
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('query', 'attributes')")
    assert read_table(path).sheets == ["dams"]


def test_gdal_is_not_given_a_virtual_source(read, tmp_path):
    source = write_layer(tmp_path / "other.gpkg")
    virtual = f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource>'
    virtual += "</OGRVRTLayer></OGRVRTDataSource>"
    for name, cause in (("a.gpkg", "something else"), ("a.geojson", "XML"), ("a.vrt", "XML")):
        with pytest.raises(ReadError, match=cause):
            read(virtual, name)
    write_layer(tmp_path / "dams.shp").write_text(virtual)
    with pytest.raises(ReadError, match="not a shapefile"):
        read(zipped(tmp_path))


def test_a_crs_link_is_not_followed(read, tmp_path):
    (link := tmp_path / "crs.txt").write_text("EPSG:4326")
    with pytest.raises(ReadError, match="links are not followed"):
        read(collection(crs={"type": "link", "properties": {"href": link.as_uri()}}))


def test_a_bad_geometry_spoils_only_its_row(read):
    points = [{"type": "Point", "coordinates": xy} for xy in ([-3, 0, 600], [-3, 95], "here", [])]
    table = read(collection(*points, {"type": "Blob"}))
    assert [geometry and geometry.point for geometry in table.geometries] == [(-3, 0), None, None, None, None]
    assert [problem.row for problem in table.problems] == [2, 3, 5]
    assert (table["code"].cells, table.notes) == (["007"] * 5, [])


def test_geojson_in_metres_needs_its_crs(read):
    content = collection(POINT.__geo_interface__)
    with pytest.raises(ReadError, match="Give the CRS"):
        read(content)
    assert read(content, crs=25830).geometries[0].point == ON_THE_MERIDIAN


def test_an_empty_collection_has_no_rows(read):
    assert read(collection()).geometries == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [('{"type": ', "not valid JSON"), ('[{"a": 1}]', "not a GeoJSON"), ("[" * 100_000, "nested too deeply")],
    ids=["cut short", "plain JSON", "deep"],
)
def test_json_that_is_not_geojson(read, content, cause):
    with pytest.raises(ReadError, match=cause):
        read(content)
