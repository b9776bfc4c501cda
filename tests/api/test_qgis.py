"""Real QGIS against a running server. RESGUARDO_TEST_QGIS names a conda environment that has it."""

import json
import os
import subprocess
from datetime import date
from pathlib import Path

import pytest

from portfolio.api.services import issue_token
from portfolio.assessments.services import recompute
from tests.support.coastal import make_work
from tests.support.factories import make_dam, make_modelled_dam, make_user

CLIENT = Path(__file__).parents[1] / "support" / "qgis_client.py"
LINE = {"type": "LineString", "coordinates": [[-3.42, 43.41], [-3.41, 43.42]]}


@pytest.fixture
def qgis(tmp_path):
    if not (prefix := os.environ.get("RESGUARDO_TEST_QGIS")):
        pytest.skip("RESGUARDO_TEST_QGIS names no installation of QGIS")
    environment = {
        "HOME": str(tmp_path),
        "XDG_RUNTIME_DIR": str(tmp_path),
        "QT_QPA_PLATFORM": "offscreen",
        "QT_PLUGIN_PATH": f"{prefix}/plugins",
        "QGIS_PREFIX_PATH": prefix,
        "PYTHONPATH": f"{prefix}/share/qgis/python",
        "PROJ_DATA": f"{prefix}/share/proj",
    }

    def run(*arguments):
        command = [f"{prefix}/bin/python", CLIENT, *arguments]
        done = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=180, check=False
        )
        assert done.stdout, done.stderr
        return json.loads(done.stdout)

    return run


def test_qgis_draws_types_pages_and_filters_the_layers(qgis, live_server):
    bare = [make_dam(f"B{number:02}").code for number in range(12)]  # more than QGIS looks at for a guess
    make_modelled_dam(
        "LAST", latitude=40.4, longitude=-3.7, height_m=24.5, last_inspection_on=date(2021, 3, 4)
    )
    make_dam("OLD", height_m=9, last_inspection_on=date(1999, 1, 1))
    make_work("L1", geometry=LINE, latitude=43.415, longitude=-3.415)
    make_work("L2", geometry=LINE, latitude=43.415, longitude=-3.415)
    make_work("P", latitude=39, longitude=0)
    recompute()
    expected = {
        "assessed_at >= '2020-01-01T00:00:00Z' AND failure_probability > 0": ["LAST"],
        "assessed_at <= '2020-01-01T00:00:00Z'": [],
        "assessed_at <= '2999-01-01T00:00:00Z'": [*bare, "LAST", "OLD"],
        "last_inspection_on >= '2020-01-01'": ["LAST"],
        "last_inspection_on < '2020-01-01'": ["OLD"],
        "NOT (height_m > 20)": ["OLD"],
        "height_m > 5 AND code LIKE 'L%'": ["LAST"],
        "assessed_at >= '2020-01-01T00:00:00Z' AND lower(code) IN ('old', 'b01')": ["B01", "OLD"],
    }

    found = qgis(f"{live_server.url}/ogc/", issue_token(username=make_user("viewer").username), *expected)

    dams = found["dams"]
    assert found["version"].startswith("3.44")
    assert (dams["geometry"], dams["shapes"]["LAST"], len(dams["shapes"])) == (
        "Point",
        "Point (-3.7 40.4)",
        14,
    )
    assert [
        dams["types"][name] for name in ("failure_probability", "year_completed", "assessed_at", "retired_on")
    ] == [
        "Decimal (double)",
        "Integer (64 bit)",
        "Date & Time",
        "Date",
    ]
    assert found["filtered"] == expected
    assert f"{live_server.url}/ogc/collections/dams/items?limit=1000" in found["asked"]
    works = found["coastal-works"]
    assert (works["geometry"], works["shapes"]["P"]) == ("MultiLineString", "Point (0 39)")
    assert found["drawn"] == {"coastal-works": [True, False], "coastal-work-positions": [True, True]}
