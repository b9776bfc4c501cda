import typing
from datetime import timedelta
from itertools import permutations
from pathlib import Path

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import translation

import riskcalc
from portfolio.assessments import comparer
from portfolio.assessments.models import Assessment, Comparison
from portfolio.assessments.services import recompute
from portfolio.reports.comparing.inputs import GROUPS, input_lines
from portfolio.reports.comparing.labels import label_of
from portfolio.reports.comparing.shares import Part, breakdowns
from riskcalc.comparing.groups import GROUP_OF
from riskcalc.comparing.inputs import Key
from riskcalc.model import Model
from tests.support.coastal import make_breakwater
from tests.support.documents import make_document
from tests.support.factories import PASSWORD, make_modelled_dam, make_user
from tests.support.workers import turn_of

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def ask(client, db):
    client.force_login(make_user("viewer", organisation="north"))
    return lambda row, query="", how="get": getattr(client, how)(
        f"/admin/structures/{row.pk}/compare/?{query}"
    )


@pytest.fixture
def dam(db):
    dam = make_modelled_dam()
    recompute()
    dam.outlets.update(length_m=10)
    dam.floods.filter(return_period_years=10000).update(peak_m3s=350)
    recompute()
    return dam


def copied(assessment, **changed):
    assessment.pk, assessment._state.adding = None, True
    for name, value in changed.items():
        setattr(assessment, name, value)
    assessment.save()
    return assessment


def test_the_last_two_are_compared_in_either_order(ask, dam):
    after, before = dam.assessments.all()
    for query in ("", f"before={after.pk}&after={before.pk}", f"after={after.pk}", f"before={before.pk}"):
        response = ask(dam, query)
        assert (response.context["before"], response.context["after"]) == (before, after)
    assert [(str(group), *line) for group, lines in response.context["inputs"] for line in lines] == [
        ("Floods", "10,000-year flood › Peak (m³/s)", "", ["300"], ["350"]),  # noqa: RUF001
        ("Outlets", "Outlet “spillway” › Weir length of one unit (m)", "", ["14"], ["10"]),  # noqa: RUF001
    ]
    parts = response.context["columns"][0].parts
    assert [part.label for part in parts] == ["Floods", "Outlets"]
    assert sum(part.amount for part in parts) == pytest.approx(
        after.failure_probability - before.failure_probability, rel=1e-9
    )
    assert "from 14 to 10" in response.text
    assert "<svg" in response.context["chart"]
    assert not Comparison.objects.exists()


def test_what_cannot_be_compared(ask, dam):
    other = make_modelled_dam()
    recompute()
    own = dam.assessments.first().pk
    assert "needs two assessments" in ask(other).text
    assert "Choose two different" in ask(dam, f"before={own}&after={own}").text
    for bad in (other.assessments.get().pk, "x", "9" * 30):
        assert ask(dam, f"before={bad}&after={own}").status_code == 404


def test_another_organisation_gets_nothing(ask, client, dam):
    client.force_login(make_user("administrator", organisation="south"))
    assert [ask(dam, how=how).status_code for how in ("get", "post")] == [404, 404]
    assert not Comparison.objects.exists()


def test_a_method_alone_is_no_new_data(ask, dam):
    today = dam.assessments.first()
    lives = today.lives_per_year
    copied(today, method_version="0", lives_per_year=lives / 4)
    copied(today, method_version=riskcalc.METHOD_VERSION, lives_per_year=lives)
    response = ask(dam)
    [part] = response.context["columns"][1].parts
    assert (part.label, part.amount, part.percent) == ("Method version", pytest.approx(0.75 * lives), "100%")
    assert "the two have the same inputs" in response.text
    assert "not new data" in response.text


def test_two_currencies_a_stale_result_and_a_study_that_no_longer_reads(ask, dam):
    last = dam.assessments.first()
    copied(last, study=last.study | {"currency": "CLP"}, economic_per_year=1e9)
    dam.outlets.update(length_m=9)
    response = ask(dam)
    assert response.context["headlines"][2].change == "—"
    assert "different currencies" in response.text
    assert "Stale." in response.text
    copied(last, study=last.study | {"crest_level_m": 1})
    assert "is below the normal level" in ask(dam).text


def test_hostile_names_stay_text(ask):
    dam = make_modelled_dam(name="<script>alert(1)</script>")
    recompute()
    dam.outlets.update(name='<script>=1+1 #import "x" %(a)s', length_m=9)
    recompute()
    text = ask(dam).text
    assert "&lt;script&gt;=1+1 #import &quot;x&quot; %(a)s" in text
    assert "<script>alert" not in text
    assert "<script>=" not in text


def test_queries_do_not_grow_with_the_history(ask, dam):
    def queries():
        with CaptureQueriesContext(connection) as made:
            ask(dam, f"before={dam.assessments.last().pk}&after={dam.assessments.first().pk}")
        return len(made)

    queries()
    few = queries()
    for _ in range(5):
        copied(Assessment.objects.first())
    assert queries() == few


def test_documents_filed_meanwhile_are_listed(ask, dam):
    before = dam.assessments.first()
    version = make_document(dam)
    copied(before, created_at=version.added_at - timedelta(seconds=1))
    assert list(ask(dam).context["versions"]) == []
    copied(before, created_at=version.added_at)
    assert f"/documents/{version.document_id}/#version-1" in ask(dam).text


def test_the_page_asks_for_a_worker_and_updates_itself(live_server, page, dam, monkeypatch):
    monkeypatch.setattr(comparer, "QUICK_SECONDS", -1)
    make_user("viewer", username="viewer", password=PASSWORD)
    page.goto(f"{live_server.url}/admin/structures/{dam.pk}/compare/")
    page.fill("#id_username", "viewer")
    page.fill("#id_password", PASSWORD)
    page.get_by_role("button", name="Log in").click()
    page.locator("#shares progress").wait_for()
    turn_of("comparison")
    page.get_by_role("rowheader", name="Whole change").wait_for()
    assert "Outlets" in page.locator("#shares svg").text_content()


def test_shares_that_cancel_out_have_no_percentages():
    def parts(*amounts):
        shares = [{"groups": ["floods"], "amount": amount, "margin": 0} for amount in amounts]
        account = {"before": 10, "after": 10 + sum(amounts), "shares": shares, "method": 0, "sampling": 0}
        found = breakdowns({"accounts": {"lives": account}}, {"lives": ""})["lives"]
        return [part.percent for part in found.parts], found.leader and found.leader.amount

    assert parts(-1, -3) == (["25%", "75%"], -3)
    assert parts(8, -7) == (["", ""], 8)
    assert parts(2, -2) == (["", ""], None)


@pytest.mark.django_db(transaction=True)
@pytest.mark.slow
def test_a_breakwater_is_worked_out_by_a_worker_and_kept(ask, monkeypatch):
    work = make_breakwater("B", failure_cost=1e6)
    recompute()
    work.wave_factor = 1.1
    work.save()
    recompute()
    assert "Factor on wave height" in ask(work).text
    assert not Comparison.objects.exists()

    ask(work, how="post")
    assert "Being calculated" in ask(work).text
    with monkeypatch.context() as patch:
        patch.setattr(comparer, "attribute", lambda *args: 1 / 0)
        turn_of("comparison")
    assert "ZeroDivisionError" in ask(work).text

    ask(work, how="post")
    turn_of("comparison")
    ask(work, how="post")
    assert not comparer.attribute_next()
    response = ask(work)
    probability, _money = response.context["columns"]
    assert (probability.leader.label, probability.leader.percent) == ("Waves and sea level", "100%")
    assert response.context["headlines"][1][1:4] == ("—", "—", "—")
    assert "the same 2,000 simulated lives" in response.text


def test_where_no_life_fails_the_risk_is_not_said_to_have_gone(ask, client):
    work = make_breakwater("B", lives_lost_on_failure=2, failure_cost=1e6)
    recompute()
    work.sections.update(nominal_diameter_m=4, area_m2=80)
    recompute()
    after, before = work.assessments.all()
    assert after.failure_probability == 0 < before.failure_probability
    assert [(line.after, line.change) for line in ask(work).context["headlines"]] == [("none found", "—")] * 3
    assert client.get(reverse("overview-list")).text.count('<td class="number">none found</td>') == 3


def test_a_share_within_its_margin_is_given_no_percentage():
    clear, noise = Part("", -0.3, 0.5, margin=0.2), Part("", -0.1, 0.5, margin=0.2)
    assert [(part.is_noise, part.percent) for part in (clear, noise)] == [(False, "50%"), (True, "")]


def keys_under(annotation, within=None):
    if isinstance(annotation, type) and issubclass(annotation, Model):
        for name, field in annotation.model_fields.items():
            if name not in ("format", "measures", "scenarios"):
                yield (key := Key(annotation, name)), within
                yield from keys_under(field.annotation, key)
    for argument in typing.get_args(annotation):
        yield from keys_under(argument, within)


def test_every_key_and_group_has_words():
    keys = [*keys_under(riskcalc.DamStudy), *keys_under(riskcalc.BreakwaterStudy)]
    assert len(keys) > 300
    assert [key for key, within in keys if label_of(key, within) is None] == []
    assert GROUPS.keys() == {group for groups in GROUP_OF.values() for group in groups.values()}


@pytest.mark.parametrize("pattern", ["*-dam.yaml", "laredo-*.yaml"])
def test_any_two_examples_can_be_told_apart(pattern):
    for before, after in permutations(map(riskcalc.load_study, EXAMPLES.glob(pattern)), 2):
        lines = [line for _, lines in input_lines(before, after) for line in lines]
        assert lines
        assert [line for line in lines if line.before == line.after or not line.name] == []


def test_a_curve_shows_the_points_that_differ_with_the_languages_decimal_mark():
    before = riskcalc.load_study(EXAMPLES / "gated-dam.yaml")
    after = before.replace(storage_curve=(*before.storage_curve[:-1], (322.0, 270.5)))
    [(_, [line])] = input_lines(before, after)
    assert line == (
        "Storage curve",
        "level (m); volume (hm³)",
        ["322; 265", "6 points unchanged"],
        ["322; 270.5", "6 points unchanged"],
    )
    with translation.override("es"):
        assert input_lines(before, after)[0][1][0].after[0] == "322; 270,5"
