from datetime import UTC, date, timedelta

import jsonschema
import pytest
from django.utils import timezone

from portfolio.api.ogc import parameters
from portfolio.api.services import issue_token
from portfolio.assessments.services import recompute
from portfolio.exchange.exports.columns import COLUMNS
from portfolio.inventory.models import Dam, Structure
from tests.support.coastal import make_work
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam, make_user

pytestmark = pytest.mark.django_db
DAMS, WORKS = "/ogc/collections/dams/items", "/ogc/collections/coastal-works/items"


@pytest.fixture
def gis(client):
    token = issue_token(username=make_user("viewer", organisation="north").username)
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    return client


def codes(client, address=DAMS, **query):
    response = client.get(address, query)
    assert response.status_code == 200, response.content
    return [feature["properties"]["code"] for feature in response.json()["features"]]


def links(document):
    return {link["rel"]: link for link in document["links"]}


def line(*points):
    return {"type": "LineString", "coordinates": [list(point) for point in points]}


def test_a_client_with_no_token_is_asked_for_a_password(client):
    response = client.get("/ogc/")
    assert (response.status_code, response["WWW-Authenticate"].split()[0]) == (401, "Basic")


def test_every_link_answers_in_the_type_that_it_states_with_or_without_a_slash(gis):
    dam = make_dam()
    landing = gis.get("/ogc").json()
    assert links(landing)["service-desc"]["type"] == "application/vnd.oai.openapi+json;version=3.0"
    assert len(gis.get(links(landing)["conformance"]["href"]).json()["conformsTo"]) == 9
    collections = gis.get(links(landing)["data"]["href"]).json()["collections"]
    assert [collection["id"] for collection in collections] == [
        "dams",
        "coastal-works",
        "coastal-work-positions",
    ]
    for document in (landing, *collections, gis.get(f"{DAMS}/{dam.pk}").json()):
        for link in document["links"]:
            for ending in ("", "/", "?f=json"):
                response = gis.get(link["href"] + ending, headers={"Accept": link["type"]})
                assert (response.status_code, response["Content-Type"]) == (200, link["type"])


def test_the_definition_lists_the_parameters_and_the_rest_schema_lacks_the_service(gis):
    paths = gis.get("/ogc/api").json()["paths"]
    stated = {each["name"]: each for each in paths["/collections/dams/items"]["get"]["parameters"]}
    assert {"limit", "bbox", "datetime", "screening_class", "f", "after"} <= stated.keys()
    assert (stated["bbox"]["style"], stated["bbox"]["explode"]) == ("form", False)
    assert all(gis.get(f"/ogc{path}").status_code == 200 for path in paths if "{" not in path)
    rest = gis.get("/api/v1/schema/")
    assert rest.status_code == 200
    assert b"/ogc" not in rest.content


def test_a_saddle_dam_names_its_main_dam_only_to_those_who_may_see_that(gis):
    saddle = make_dam("S1", main_dam=make_dam("THEIRS", organisation="south"))
    make_dam("S2", main_dam=make_dam("OURS"))
    for query in ({}, {"datetime": "../2999-01-01"}):
        found = [feature["properties"] for feature in gis.get(DAMS, query).json()["features"]]
        assert {row["code"]: row["main_dam"] for row in found} == {"S1": None, "S2": "OURS", "OURS": None}
    assert gis.get(f"{DAMS}/{saddle.pk}").json()["properties"]["main_dam"] is None


def test_features_have_every_property_in_the_type_of_the_schema(gis):
    dam = make_modelled_dam("D", latitude=40.4, longitude=-3.7)
    make_dam("BARE", retired_on=date(2020, 1, 1))
    recompute()
    validator = jsonschema.Draft7Validator(gis.get("/ogc/collections/dams/schema").json())

    placed, bare = gis.get(DAMS).json()["features"]

    assert (placed["geometry"], bare["geometry"]) == ({"type": "Point", "coordinates": [-3.7, 40.4]}, None)
    assert list(placed["properties"]) == list(bare["properties"]) == ["inventory", *COLUMNS]
    assert placed["properties"]["failure_probability"] == dam.assessments.get().failure_probability
    assert type(placed["properties"]["crest_level_m"]) is float  # 104.0, and not 104
    validator.validate(placed)
    validator.validate(bare)
    bare["properties"]["height_m"] = "tall"
    assert not validator.is_valid(bare)


def test_extents_counts_and_items_are_of_what_the_user_may_see(gis):
    make_dam(latitude=40, longitude=-3)
    make_dam(latitude=42, longitude=-5)
    hidden = make_dam(organisation="south", latitude=28, longitude=-16)
    make_work("H", organisation="south", geometry=line((1, 1), (2, 2)))
    dams, works, _ = gis.get("/ogc/collections").json()["collections"]
    assert dams["extent"]["spatial"]["bbox"] == [[-5, 40, -3, 42]]
    assert "extent" not in works
    assert gis.get(DAMS).json()["numberMatched"] == 2
    work = make_work("W", latitude=43.05, longitude=-3.05, geometry=line((-3.1, 43), (-3, 43.1)))
    assert gis.get("/ogc/collections/coastal-works").json()["extent"]["spatial"]["bbox"] == [
        [-3.1, 43, -3, 43.1]
    ]
    for pk in (hidden.pk, work.pk, "x", "9" * 30):
        assert gis.get(f"{DAMS}/{pk}").status_code == 404
    assert gis.get("/ogc/collections/lakes/items").status_code == 404


def test_next_links_keep_the_filters_and_skip_nothing_when_a_row_leaves(gis, monkeypatch):
    monkeypatch.setattr(parameters, "MAX_LIMIT", 2)
    wanted = [make_dam(region=region) for region in ["León", "Soria"] * 5][::2]
    page = gis.get(DAMS, {"region": "León", "limit": 99}).json()
    assert (page["numberMatched"], page["numberReturned"]) == (5, 2)
    Structure.objects.filter(pk=wanted[0].pk).update(region="Soria")
    seen = page["features"]
    while "next" in links(page):
        page = gis.get(links(page)["next"]["href"]).json()
        seen += page["features"]
    assert [feature["id"] for feature in seen] == [dam.pk for dam in wanted]


def test_a_box_takes_its_edge_the_antimeridian_and_what_has_no_geometry(gis):
    for code, longitude, latitude in [("MADRID", -3.7, 40.4), ("FIJI", 178, -17), ("SAMOA", -172, -14)]:
        make_dam(code, longitude=longitude, latitude=latitude)
    make_dam("NOWHERE")
    for box in ("-4,40,-3,41", "-4,40,0,-3,41,900", "-3.7,40.4,-3.7,40.4"):
        assert codes(gis, bbox=box) == ["MADRID", "NOWHERE"]
    assert codes(gis, bbox="170,-20,-170,0") == ["FIJI", "SAMOA", "NOWHERE"]
    assert codes(gis, bbox="-170,-20,170,0") == ["NOWHERE"]


def test_a_box_takes_a_line_that_crosses_it_and_no_other(gis):
    drawn = line((0, 0), (0.2, 0.2))
    make_work("LINE", latitude=0, longitude=0.2, geometry=drawn)
    make_work("DATE-LINE", geometry=line((179.9, 0.1), (-179.9, 0.1)))
    make_work("POINT", latitude=0.1, longitude=0.1)
    assert gis.get(WORKS).json()["features"][0]["geometry"] == drawn
    assert codes(gis, WORKS, bbox="0.09,0.09,0.11,0.11") == ["LINE", "POINT"]
    assert codes(gis, WORKS, bbox="0.05,0,0.05,1") == ["LINE"]
    assert codes(gis, WORKS, bbox="0.15,0,0.2,0.05") == []
    for box in ("179.95,0,-179.95,1", "-179.99,0,-179.95,1", "179.92,0,179.95,1"):
        assert codes(gis, WORKS, bbox=box) == ["DATE-LINE"]


def test_datetime_gives_the_register_and_the_results_of_that_time(gis):
    dam = make_dam("D", **SCREENING_INPUTS)
    make_dam("GONE", retired_on=date(2020, 1, 1))
    recompute()
    Dam.objects.filter(pk=dam.pk).update(ungated_capacity_m3s=5000)
    recompute()
    new, old = dam.screening_results.all()
    assert new.screening_class != old.screening_class
    # The audit trail's clock stands still in a transaction, so the first result's time is after all else.
    then = old.created_at.astimezone(UTC).isoformat()

    def properties(**query):
        return gis.get(DAMS, query).json()["features"][0]["properties"]

    for asked in (then, f"../{then}", f"/{then}", f"2021-01-01/{then}", then.replace("+", " ")):
        assert properties(datetime=asked)["screening_probability"] == old.probability
    assert properties(datetime=then)["screening_class_label"] == old.get_screening_class_display()
    assert properties(datetime=f"{then}/..")["screening_probability"] == new.probability
    assert codes(gis, datetime=then, screening_class=old.screening_class) == ["D"]
    assert codes(gis, screening_class=old.screening_class) == []
    assert codes(gis, datetime="2020-01-01/..") == ["D", "GONE"]
    assert codes(gis, datetime="2020-01-02T00:00:00Z/") == ["D"]
    assert codes(gis, datetime=str(timezone.localdate() - timedelta(days=2))) == []


def test_bad_parameters_are_refused_by_name(gis):
    for query in [
        *("colour=red", "f=xml", "limit=0", "limit=many", "limit=1&limit=2", "after=-1", "code=%00"),
        *("bbox=1,2,3", "bbox=nan,0,1,1", "bbox=0,5,1,4", "bbox=0,-95,1,4", "bbox=0,0,9,1,1,2", "bbox="),
        *("datetime=yesterday", "datetime=../..", "datetime=2026-02-30", "datetime=2026-01-01T00:00:00"),
        *("datetime=2026-02-01/2026-01-01", "datetime=0001-01-01T00:00:00%2B10:00", "screening_class=D"),
    ]:
        response = gis.get(f"{DAMS}?{query}")
        assert response.status_code == 400, query
        assert response.json()["errors"][0]["field"] == query.partition("=")[0]
    assert gis.get("/ogc/collections?limit=1").status_code == 400
    assert codes(gis, after="9" * 30) == []
