"""Filters in CQL2, and what else QGIS asks of the service."""

from datetime import date

import pytest
import shapely
from shapely.geometry import shape

from portfolio.api.services import issue_token
from portfolio.assessments.services import recompute
from tests.support.coastal import make_work
from tests.support.factories import make_dam, make_modelled_dam, make_user

pytestmark = pytest.mark.django_db
DAMS = "/ogc/collections/dams"


@pytest.fixture
def gis(client):
    token = issue_token(username=make_user("viewer", organisation="north").username)
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    return client


@pytest.fixture
def dams():
    hidden = make_dam("HIDDEN", organisation="south", height_m=99)
    make_dam("A", name="O'Neil", height_m=10, last_inspection_on=date(2020, 1, 1), main_dam=hidden)
    make_modelled_dam("B", name="a", height_m=30.5, year_completed=1950)
    make_dam("C", name="")
    recompute()


def found(gis, **query):
    response = gis.get(f"{DAMS}/items", query)
    assert response.status_code == 200, response.content
    return "".join(feature["properties"]["code"] for feature in response.json()["features"])


def test_a_filter_selects_as_sql_would(gis, dams):
    expected = {
        "height_m > 20": "B",
        "NOT (height_m > 20)": "A",  # an unknown height is neither
        'not not "height_m" <> 1e1': "B",
        "NOT (height_m > 20 AND year_completed = 1950)": "A",
        "height_m IS NULL OR height_m = 10 AND code = 'B'": "C",
        "(height_m IS NULL OR height_m = 10) AND code IS NOT NULL": "AC",
        "year_completed >= 1949.5 AND year_completed < 1e30": "B",
        "name = 'O''Neil'": "A",
        "name IS NULL": "C",
        "name < 'Z'": "A",
        "last_inspection_on < DATE('2020-01-02')": "A",
        "last_inspection_on >= TIMESTAMP('2020-01-01T00:00:00.000Z')": "A",
        "failure_probability > 0 AND assessed_at >= TIMESTAMP('2020-01-01T00:00:00Z')": "B",
        "assessed_at <= DATE('2020-01-01')": "",
        "stale = FALSE AND inventory = 'main' AND TRUE": "ABC",
        "NOT TRUE": "",
        "main_dam = 'HIDDEN'": "",
    }
    assert {text: found(gis, filter=text) for text in expected} == expected


def test_qgis_is_told_of_no_queryable_since_it_drops_the_terms_that_it_cannot_send(gis):
    answer = gis.get(f"{DAMS}/queryables", headers={"User-Agent": "Mozilla/5.0 QGIS/34407/Debian"})
    assert (answer.json()["properties"], "User-Agent" in answer["Vary"]) == ({}, True)


def test_every_queryable_is_null_just_where_the_features_say(gis, dams):
    features = [each["properties"] for each in gis.get(f"{DAMS}/items").json()["features"]]
    names = gis.get(f"{DAMS}/queryables").json()["properties"]
    assert features[0].keys() - names.keys() == {"priority_rank"}
    for name in names:
        assert found(gis, filter=f"{name} IS NULL") == "".join(
            row["code"] for row in features if row[name] is None
        ), name


@pytest.mark.parametrize(
    "text",
    [
        *("heigth_m > 1", "height_m >", "height_m > 'tall'", "name = 1", "name = 'open", "name LIKE 'a%'"),
        *(
            "height_m > 1 code",
            "height_m > 1e999",
            "height_m > -",
            "stale = 1",
            "retired_on = DATE('2020-13-01')",
        ),
        *("(" * 3000, "name = '\0'", "assessed_at < '0001-01-01T00:00:00+05:00'"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_a_filter_that_cannot_be_read_is_refused(gis, text):
    response = gis.get(f"{DAMS}/items", {"filter": text})
    assert (response.status_code, response.json()["errors"][0]["field"]) == (400, "filter")


def test_the_first_and_the_last_year_are_open_ends(gis, dams):
    assert found(gis, datetime="0000-01-01T00:00:00Z/2999-01-01T00:00:00Z") == "ABC"
    assert found(gis, datetime="0000-01-01T00:00:00Z/2001-01-01T00:00:00Z") == ""
    assert found(gis, datetime="2001-01-01T00:00:00Z/9999-12-31T00:00:00Z") == "ABC"


def test_an_outer_ring_runs_anticlockwise(gis):
    clockwise = shapely.box(0, 0, 1, 1, ccw=False).difference(shapely.box(0.2, 0.2, 0.4, 0.4))
    make_work("W", geometry=shapely.geometry.mapping(shapely.orient_polygons(clockwise, exterior_cw=True)))
    [feature] = gis.get("/ogc/collections/coastal-works/items").json()["features"]
    served = shape(feature["geometry"])
    assert (served.equals(clockwise), served.exterior.is_ccw, served.interiors[0].is_ccw) == (
        True,
        True,
        False,
    )
