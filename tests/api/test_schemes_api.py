"""Schemes and the programme of studies in the REST API."""

import pytest

from portfolio.assessments.priorities.authoring import choices_made
from portfolio.assessments.services import recompute
from tests.support.api import Client, refused_fields
from tests.support.factories import make_dam
from tests.support.schemes import BY_HEIGHT, BY_TOWN

pytestmark = pytest.mark.django_db
SCHEMES, PROGRAMME = "/api/v1/schemes/", "/api/v1/study-programme/"


def in_force(client, inventory="main"):
    return [row["code"] for row in client.rows(SCHEMES, in_force_in=inventory, kind="dam")]


def test_a_manager_adds_a_version_and_adopts_it():
    inventory, manager = make_dam().inventory, Client("manager")
    make_dam(inventory="other")
    new = {"inventory": "main", "code": "town", "text": BY_TOWN}
    saved = manager.post(SCHEMES, new).json()
    assert (saved["version"], saved["absent_columns"], saved["in_force_in"]) == (1, ["Town below"], [])
    assert manager.post(SCHEMES, new).json()["id"] == saved["id"]
    assert manager.post(SCHEMES, new | {"text": BY_HEIGHT, "follows": 7}).status_code == 409
    assert refused_fields(manager.post(SCHEMES, new | {"text": BY_HEIGHT.replace("[height_m]", "[x]")})) == [
        "tie_breaks[0]"
    ]

    adopt, partial = f"{SCHEMES}{saved['id']}/adopt/", Client("manager", organisation="north")
    assert [partial.post(*ask).status_code for ask in ((SCHEMES, new), (adopt, {"inventory": "main"}))] == [
        403,
        403,
    ]
    assert manager.post(adopt, {"inventory": "other"}).status_code == 400
    assert in_force(partial) == ["default"]
    assert manager.post(adopt, {"inventory": "main"}).json()["in_force_in"] == ["main"]
    assert (in_force(partial), in_force(partial, "other")) == (["town"], ["default"])
    assert choices_made(inventory, "dam")[0].author == manager.user.username

    stranger = Client("manager", inventory="other")
    assert (in_force(stranger), stranger.get(f"{SCHEMES}{saved['id']}/").status_code) == ([], 404)


def test_the_programme_is_of_what_the_user_may_see():
    make_dam("THEIRS", organisation="south", condition="poor", hazard_category="high")
    make_dam("OURS").inventory.study_costs.create(kind="dam", rate=40)
    recompute()
    query = {"inventory": "main", "budget": 100}
    whole = Client("viewer").get(PROGRAMME, query).json()
    assert [
        (row["code"], row["next_step"], row["cost"], row["within_budget"]) for row in whole["results"]
    ] == [
        ("THEIRS", "act", None, None),
        ("OURS", "rate", 40, None),
    ]
    assert (whole["cost"], whole["reach"], whole["reach_limit"]) == (None, 0, "unknown_cost")

    viewer = Client("viewer", organisation="north")
    own = viewer.get(PROGRAMME, query).json()
    assert [(row["priority_rank"], row["code"]) for row in own["results"]] == [(1, "OURS")]
    assert (own["reach"], own["reach_limit"], "no ratings" in own["caveats"][0]) == (1, "end_of_list", True)
    bad = {"inventory": "absent", "first": 0, "budget": "nan"}
    assert refused_fields(viewer.get(PROGRAMME, bad)) == list(bad)
    assert refused_fields(viewer.get(PROGRAMME, query | {"sum": 1})) == ["sum"]
