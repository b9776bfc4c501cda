import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

import riskcalc
from portfolio.assessments.services import recompute
from portfolio.exchange.exports.history import history_of
from portfolio.inventory.models import Inventory, Structure
from tests.support.api import Client
from tests.support.factories import make_modelled_dam

pytestmark = pytest.mark.django_db
KINDS = ["assessments", "screening-results"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_history_is_newest_first_and_says_who_changed_what(kind):
    client, dam, _ = Client("engineer"), make_modelled_dam("D"), make_modelled_dam()
    recompute()
    client.patch(f"/api/v1/structures/{dam.pk}/", {"crest_level_m": 105})
    recompute()
    new, old = client.rows(f"/api/v1/structures/{dam.pk}/{kind}/", limit=1)
    assert (new["current"], old["current"]) == (True, False)
    [cause] = new["causes"]
    assert (cause["author"], cause["via"]) == (client.user.username, "api")
    assert cause["what"] == "changed crest level (m) from 104 to 105"
    assert client.rows(f"/api/v1/{kind}/", structure="D", current="true") == [new]
    assert client.rows(f"/api/v1/{kind}/", changed_since=new["created_at"]) == [new]
    assert client.rows(f"/api/v1/{kind}/", bbox="0,0,1,1") == []
    whole = client.get(f"/api/v1/{kind}/{new['id']}/").json()
    assert whole.items() >= new.items()
    assert whole["cause"][0]["changes"] == {"crest_level_m": [104, 105]}


@pytest.mark.parametrize("kind", KINDS)
def test_another_organisations_results_are_not_found(kind):
    own, foreign = make_modelled_dam(), make_modelled_dam(organisation="south")
    recompute()
    client, [hidden] = (
        Client("viewer", organisation="north"),
        Client("viewer").rows(f"/api/v1/{kind}/", organisation="south"),
    )
    assert [row["structure_id"] for row in client.rows(f"/api/v1/{kind}/")] == [own.pk]
    for address in (
        f"{kind}/{hidden['id']}/",
        f"{kind}/{hidden['id']}/study/",
        f"structures/{foreign.pk}/{kind}/",
    ):
        assert client.get(f"/api/v1/{address}").status_code == 404


@pytest.mark.parametrize("kind", KINDS)
def test_a_list_reads_no_heavy_json_and_takes_as_many_queries_however_long(kind):
    client, counts = Client("viewer"), []
    for _ in range(2):
        make_modelled_dam()
        recompute()
        client.get(f"/api/v1/{kind}/")
        with CaptureQueriesContext(connection) as queries:
            client.get(f"/api/v1/{kind}/")
        counts.append(len(queries))
        assert not any('."result"' in query["sql"] or '."study"' in query["sql"] for query in queries)
    assert counts[0] == counts[1]


def test_a_downloaded_study_gives_the_same_result_again(tmp_path):
    client, dam = Client("viewer"), make_modelled_dam()
    recompute()
    address = f"/api/v1/assessments/{dam.assessments.get().pk}/"
    (file := tmp_path / "study.json").write_bytes(client.get(f"{address}study/").content)
    study, stored = riskcalc.load_study(file), client.get(address).json()
    assert study.fingerprint() == stored["fingerprint"]
    assert riskcalc.assess(study).failure_probability == stored["result"]["failure_probability"]


def test_an_assessment_keeps_its_currency_when_the_inventory_takes_another():
    client, dam = Client("viewer"), make_modelled_dam()
    recompute()
    Inventory.objects.update(currency="USD")
    recompute()

    listed = client.rows(f"/api/v1/structures/{dam.pk}/assessments/")
    assert [row["currency"] for row in listed] == ["USD", "EUR"]
    exported = [row for row in history_of(Structure.objects.all()) if row["result_type"] == "assessment"]
    assert [row["currency"] for row in exported] == ["EUR", "USD"]
