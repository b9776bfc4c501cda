import pytest

from portfolio.api.models import Token
from portfolio.api.services import issue_token
from portfolio.assessments.services import recompute
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Dam, User
from tests.support.factories import make_dam, make_modelled_dam, make_user

pytestmark = pytest.mark.django_db
URL = "/api/v1/structures/"


def bearer(**narrowing):
    return {"Authorization": f"Bearer {issue_token(username='gis', create_role='viewer', **narrowing)}"}


def test_only_a_valid_token_of_an_active_user_gets_in(client):
    headers = bearer()
    assert client.get(URL, headers=headers).status_code == 200
    assert client.get(URL, headers={"Authorization": "Bearer rsg_wrong"}).status_code == 401
    assert (
        client.get(URL, headers={"Authorization": f"Bearer {Token.objects.get().digest}"}).status_code == 401
    )
    client.force_login(make_user("administrator"))
    assert client.get(URL).status_code == 401
    User.objects.filter(username="gis").update(is_active=False)
    assert client.get(URL, headers=headers).status_code == 401


def test_a_structure_comes_with_its_results_and_says_when_they_are_stale(client):
    dam = make_modelled_dam("D", name="Alarcón")
    CoastalWork.objects.create(code="W", inventory=dam.inventory, organisation=dam.organisation)
    recompute()
    headers, assessment = bearer(), dam.assessments.get()

    first, second = client.get(URL, headers=headers).json()["results"]

    assert (first["name"], first["dam_type"], first["stale"]) == ("Alarcón", "gravity", False)
    assert first["lives_per_year"] == assessment.result["lives"]["incremental"]
    assert first["screening_probability"] == dam.screening_results.get().probability
    assert second.keys() == first.keys()
    assert (second["kind"], second["dam_type"], second["failure_probability"]) == ("coastal_work", None, None)
    Dam.objects.update(crest_level_m=105)
    assert client.get(f"{URL}{dam.pk}/", headers=headers).json()["stale"] is True


def test_pages_hold_each_visible_structure_once(client):
    own = [make_dam().code for _ in range(5)]
    hidden = make_dam(organisation="south")
    headers, url, codes = bearer(organisation_code="north"), f"{URL}?limit=2&inventory=main", []
    while url:
        page = client.get(url, headers=headers).json()
        codes += [row["code"] for row in page["results"]]
        url = page["next"]
    assert codes == own
    assert client.get(f"{URL}{hidden.pk}/", headers=headers).status_code == 404
    assert client.get(f"{URL}?cursor=cD1hYmM=", headers=headers).status_code == 404
    assert client.get(f"{URL}?stale=false", headers=headers).json()["results"] == []
    assert client.get(f"{URL}?screening_class=Z", headers=headers).status_code == 400


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"username": "nobody"}, "no user"),
        ({"username": "new", "create_role": "king"}, "viewer, engineer"),
        ({"username": "new", "create_role": "viewer", "inventory_code": "none"}, "no inventory"),
        ({"username": "new name!", "create_role": "viewer"}, "cannot be"),
        ({"username": "boss", "create_role": "viewer"}, "other roles"),
        ({"username": "boss", "inventory_code": "main"}, "--create"),
    ],
)
def test_a_token_is_refused_with_the_reason(arguments, reason):
    make_user("manager", username="boss")
    with pytest.raises(Refusal, match=reason):
        issue_token(**arguments)
    assert (User.objects.count(), Token.objects.count()) == (1, 0)
