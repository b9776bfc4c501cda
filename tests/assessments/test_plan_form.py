import pytest

from portfolio.assessments.models import JustificationScale
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, Inventory
from portfolio.inventory.services import ensure_organisation
from tests.support.factories import make_measure, make_modelled_dam, make_plan, make_user
from tests.support.forms import errors_of, submit

pytestmark = pytest.mark.django_db


@pytest.fixture
def plan(client):
    client.force_login(make_user("manager"))
    make_measure(make_modelled_dam("OWN"))
    return make_plan(organisation="north")


def url_of(plan):
    return f"/admin/assessments/plan/{plan.pk}/change/"


def row(prefix, **values):
    return {f"{prefix}-TOTAL_FORMS": 1} | {f"{prefix}-0-{name}": value for name, value in values.items()}


def test_yearly_budgets_are_one_to_a_line_and_survive_another_save(client, plan):
    assert (
        submit(client, url_of(plan), {"yearly_budgets": "1000000\r\n0\r\n 2.5e6\r\n1.2340\r\n"}).status_code
        == 302
    )
    assert submit(client, url_of(plan), {"name": "Renamed"}).status_code == 302
    plan.refresh_from_db()
    assert plan.yearly_budgets == [1e6, 0, 2.5e6, 1.234]


@pytest.mark.slow
def test_unclear_yearly_budgets_are_refused_by_line(client, plan):
    for typed in ("1,000,000", "500.000", "1 000", "-5", "nan", "1e999", "\n7"):
        assert "Line 2" in errors_of(submit(client, url_of(plan), {"yearly_budgets": f"9\n{typed}"})), typed


@pytest.mark.slow
def test_settings_that_cannot_be_solved_are_refused(client, plan):
    required = row("required_tolerable", structure=Dam.objects.get().pk)
    assert "needs a budget" in errors_of(submit(client, url_of(plan), required))
    assert "needs this" in errors_of(submit(client, url_of(plan), {"indicator": "disproportion"}))
    assert submit(client, url_of(plan), required | {"budget": 1e6}).status_code == 302


@pytest.mark.slow
def test_only_what_the_plan_covers_is_offered_or_accepted(client, plan):
    own = Dam.objects.get().measures.get()
    other = make_measure(make_modelled_dam("OTHER", organisation="south"))
    search = f"/admin/assessments/plan/{plan.pk}/measures/"
    assert [found["id"] for found in client.get(search, {"term": "pre"}).json()["results"]] == [str(own.pk)]
    for rows in (
        row("constraints", measure=other.pk, omit="on"),
        row("members", structure=other.structure_id),
    ):
        assert "does not cover" in errors_of(submit(client, url_of(plan), rows))
    assert "Either give a step" in errors_of(submit(client, url_of(plan), row("constraints", measure=own.pk)))
    assert submit(client, url_of(plan), row("constraints", measure=own.pk, omit="on")).status_code == 302
    recompute()
    assert [left["measure"] for left in plan.results.first().whole_result()["left_out"]] == ["PRE"]
    client.force_login(make_user("manager", organisation="south"))
    assert client.get(search).status_code == 404


@pytest.mark.parametrize("role", ["viewer", "manager"])
def test_a_structure_that_left_is_not_named_and_does_not_block_saving(client, plan, role):
    gone = make_modelled_dam("GONE")
    plan.budget = 1e6
    plan.save()
    plan.members.create(structure=gone)
    plan.required_tolerable.create(structure=gone)
    plan.constraints.create(measure=make_measure(gone), omit=True)
    Dam.objects.filter(pk=gone.pk).update(organisation=ensure_organisation(code="south"), name="SECRET")
    client.force_login(make_user(role, organisation="north"))
    form = client.get(url_of(plan)).text
    assert "GONE" not in form
    assert "SECRET" not in form
    if role == "manager":
        assert submit(client, url_of(plan), {"name": "Renamed"}).status_code == 302
        assert not plan.structures()  # it has not widened by itself
        assert submit(client, url_of(plan), {"forget_departed": "on"}).status_code == 302
        assert [structure.code for structure in plan.structures()] == ["OWN"]


def test_only_a_general_administrator_edits_justification_scales(client):
    url = "/admin/assessments/justificationscale/"
    limits = {"currency": "USD", "very_strong": 1e6, "strong": 2e6, "moderate": 3e6}
    client.force_login(make_user("administrator"))
    assert "above the one before" in errors_of(submit(client, f"{url}add/", limits | {"strong": 9e6}))
    assert submit(client, f"{url}add/", limits).status_code == 302
    client.force_login(make_user("administrator", inventory="main"))
    assert "EUR uses 6,100,000" in client.get(url).text
    for action in ("add/", f"{JustificationScale.objects.get().pk}/change/"):
        assert client.post(url + action, limits).status_code == 403


def test_a_structure_in_another_currency_is_refused_with_both_named(client, plan):
    abroad = make_modelled_dam("ABROAD", inventory="abroad")
    Inventory.objects.filter(code="abroad").update(currency="USD")
    refusal = errors_of(submit(client, url_of(plan), row("members", structure=abroad.pk)))
    assert "ABROAD is valued in USD, but this plan in EUR" in refusal
    assert not plan.members.exists()
