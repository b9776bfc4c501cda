"""PostgreSQL's formatting against Python's, which the first release used."""

import io
import json
import random
import struct

import pytest
from django.db import connection

from portfolio.exchange.exports import COLUMNS, export_structures
from portfolio.exchange.exports.columns import COLUMN_TYPES, rows_of
from portfolio.exchange.exports.writers import iso, write_csv
from portfolio.inventory.models import Structure
from tests.support.factories import make_dam

TEXTS = [
    "=1",
    "''+1",
    "'a",
    "'",
    "\tx",
    "\rx",
    "-",
    "@",
    'a,"b"\r\n',
    "\\N",
    "\\.",
    "\x01\x02",
    "100%s",
    "ñ🌊",
    " ",
]
NUMBERS = [0.0, -3.0, 1e-4, 1e-5, 5e-324, 1e15, 1e16, 1e22, 0.1 + 0.2, 123456789012345.6]


@pytest.fixture
def awkward(structures):
    for text in TEXTS:
        make_dam(name=text, river=text)
    for number in NUMBERS:
        make_dam(crest_level_m=number)
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL extra_float_digits = 0; SET LOCAL DateStyle = 'ISO, DMY'")
    return Structure.objects.exclude(name="50% 'off'")


def written(structures, file_format):
    stream = io.BytesIO()
    assert (
        export_structures(structures=structures, file_format=file_format, stream=stream) == structures.count()
    )
    return stream.getvalue()


def test_csv_has_the_bytes_that_python_writes(awkward):
    found, expected = written(awkward, "csv"), io.BytesIO()
    write_csv(COLUMNS, rows_of(awkward, COLUMNS), expected)
    assert found == expected.getvalue()


def test_geojson_has_the_bytes_that_python_writes(awkward):
    found = written(awkward, "geojson").decode()
    features = []
    for row in rows_of(awkward, COLUMNS):
        point = row["latitude"] and {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]}
        feature = {"type": "Feature", "geometry": point, "properties": row}
        features.append(json.dumps(feature, ensure_ascii=False, default=iso))
    assert found == '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def test_any_float_comes_back_exactly(db):
    rng = random.Random(1)
    numbers = [struct.unpack("d", struct.pack("Q", rng.getrandbits(62)))[0] for _ in range(20)]
    for index, number in enumerate(numbers):
        make_dam(f"{index:02}", crest_level_m=number)
    features = json.loads(written(Structure.objects.all(), "geojson"))["features"]
    assert [feature["properties"]["crest_level_m"] for feature in features] == numbers


def test_values_have_their_stated_types(structures):
    for row in rows_of(Structure.objects.all(), COLUMNS):
        assert all(value is None or type(value) is COLUMN_TYPES[name] for name, value in row.items())


def test_a_selection_that_needs_no_query_gives_valid_files(db):
    assert json.loads(written(Structure.objects.none(), "geojson"))["features"] == []
    assert written(Structure.objects.none(), "csv").decode("utf-8-sig") == ",".join(COLUMNS) + "\r\n"
