"""Real clients against a running server. GDAL has a process of its own, since it holds Python's lock."""

import json
import os
import re
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from owslib.ogcapi.features import Features
from owslib.util import Authentication

from portfolio.api.services import issue_token
from portfolio.assessments.services import recompute
from tests.support.coastal import make_work
from tests.support.factories import make_dam, make_modelled_dam, make_user

LINE = {"type": "LineString", "coordinates": [[-3.42, 43.41], [-3.41, 43.42]]}
READ_WITH_GDAL = """
import json, sys
import pyogrio.raw, shapely

def read(layer, **options):
    meta, ids, shapes, columns = pyogrio.raw.read(
        "OAPIF:" + sys.argv[1], layer=layer, return_fids=True, PAGE_SIZE=2, INITIAL_REQUEST_PAGE_SIZE=2, **options
    )
    return {
        "ids": ids.tolist(),
        "types": dict(zip(meta["fields"], meta["ogr_types"])),
        "shapes": [shape and shapely.from_wkb(shape).wkt for shape in shapes],
        **{name: column.tolist() for name, column in zip(meta["fields"], columns)},
    }

boxed, chosen = read("dams", bbox=(-4, 40, -3, 41)), read("dams", where="code = 'LAST'")
urgent = read("dams", where="priority_tier = 1 AND condition = 'poor'")
print(json.dumps([read("dams"), read("coastal-works"), boxed, chosen, urgent], default=str))
"""


@pytest.fixture
def dams(live_server):
    """The first pages hold nothing from which to guess a type."""
    bare = [make_dam(f"B{number}") for number in range(4)]
    make_dam(organisation="south")
    last = make_modelled_dam(
        "LAST",
        name="Alarcón",
        latitude=40.4,
        longitude=-3.7,
        height_m=24.5,
        year_completed=1955,
        hazard_category="high",
        condition="poor",
        last_inspection_on=date(2021, 3, 4),
    )
    gone = make_dam("GONE", retired_on=date(2020, 1, 2), latitude=10, longitude=10)
    make_work("W", geometry=LINE)
    recompute()
    return [*bare, last, gone]


@pytest.fixture
def token(live_server):
    return issue_token(username=make_user("viewer", organisation="north", username="gis").username)


def python(script, *arguments, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments],
        env=os.environ | {"no_proxy": "localhost"} | environment,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_gdal_reads_every_feature_with_its_types(live_server, dams, token):
    printed = python(READ_WITH_GDAL, f"{live_server.url}/ogc/", GDAL_HTTP_USERPWD=f"gis:{token}")
    read, works, boxed, chosen, urgent = json.loads(printed)

    assert read["ids"] == [dam.pk for dam in dams]
    assert read["shapes"] == [None] * 4 + ["POINT (-3.7 40.4)", "POINT (10 10)"]
    expected = {
        "name": "OFTString",
        "height_m": "OFTReal",
        "failure_probability": "OFTReal",
        "year_completed": "OFTInteger",
        "retired_on": "OFTDate",
        "assessed_at": "OFTDateTime",
        "last_inspection_on": "OFTDate",
        "priority_tier": "OFTInteger",
        "priority_rank": "OFTInteger",
        "priority_concern": "OFTReal",
        "priority_reasons": "OFTString",
    }
    assert {name: read["types"][name] for name in expected} == expected
    assert [read[name][4] for name in ("name", "height_m", "year_completed")] == ["Alarcón", 24.5, 1955]
    assert read["failure_probability"][4] == dams[4].assessments.get().failure_probability
    assert (read["retired_on"][5], read["stale"][4]) == ("2020-01-02", False)
    assert works["shapes"] == ["LINESTRING (-3.42 43.41, -3.41 43.42)"]
    assert boxed["code"] == chosen["code"] == urgent["code"] == ["LAST"]
    assert (read["priority_rank"][:5], read["last_inspection_on"][4]) == ([2, 3, 4, 5, 1], "2021-03-04")


def test_owslib_reads_every_feature(live_server, dams, token):
    service = Features(f"{live_server.url}/ogc/", auth=Authentication("gis", token))
    assert service.feature_collections() == ["dams", "coastal-works", "coastal-work-positions"]
    assert service.api()["openapi"].startswith("3.0")
    features = []
    while page := service.collection_items("dams", limit=2, after=features[-1]["id"] if features else 0)[
        "features"
    ]:
        features += page

    assert [feature["id"] for feature in features] == [dam.pk for dam in dams]
    assert features[4]["properties"]["lives_per_year"] == dams[4].assessments.get().lives_per_year
    assert service.collection_item("dams", str(dams[4].pk))["geometry"]["coordinates"] == [-3.7, 40.4]
    assert service.collection_items("coastal-works", bbox=[-4, 43, -3, 44])["features"][0]["geometry"] == LINE


def test_the_manuals_python_example_runs(live_server, dams, token):
    manual = (Path(__file__).parents[2] / "docs" / "connecting.md").read_text()
    (example,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    script = example.replace("https://resguardo.example", live_server.url).replace("limit=1000", "limit=2")
    printed = python(script, RESGUARDO_TOKEN=token).splitlines()
    assert [line.split()[0] for line in printed] == [dam.code for dam in dams]
    assert float(printed[4].split()[1]) == dams[4].assessments.get().failure_probability
