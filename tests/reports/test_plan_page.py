from io import BytesIO
from zipfile import ZipFile

import pytest
from django.db import DatabaseError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

import riskcalc
from portfolio.assessments.completion import complete
from portfolio.assessments.models import Adoption, CurrentSequence, IndicatorCurves, PlanResult
from portfolio.assessments.services import recompute
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam
from portfolio.measures.models import Measure
from portfolio.measures.services import approve
from portfolio.reports.charts.drawing import svg_text
from portfolio.reports.charts.plans import sequence_chart
from portfolio.reports.pages.plan.tabs import TABS
from portfolio.reports.pages.plan.wording import proof_text
from tests.support.factories import PASSWORD, make_measure, make_modelled_dam, make_plan, make_user

pytestmark = pytest.mark.django_db


def add_dam(code, cost, **fields):
    dam = make_modelled_dam(code, **fields)
    make_measure(dam, "WARN", cost, kind="scale_lives", factor=0.1)
    return dam


@pytest.fixture
def plan(client):
    """Three like dams, whose one measure each ranks by its cost."""
    for code, cost in (("A", 1000), ("B", 2000), ("C", 3000)):
        add_dam(code, cost)
    Measure.objects.update(name="Sirens")
    plan = make_plan(organisation="north", budget=3500, yearly_budgets=[3000, 3000])
    assert recompute() == []
    client.force_login(make_user("manager", username="director"))
    return plan


def text(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return " ".join(response.text.split())


def url(name, sequence, *more):
    return reverse(name, args=[sequence.pk, *more])


def workbook(client, sequence):
    """Each sheet's cells, once it is seen that none is a formula."""
    content = client.get(url("sequence-spreadsheet", sequence)).getvalue()
    with ZipFile(BytesIO(content)) as archive:
        assert not [name for name in archive.namelist() if b"</f>" in archive.read(name)]
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    return {
        name: [
            [None if cell == "" else cell for cell in row] for row in book.get_sheet_by_name(name).to_python()
        ]
        for name in book.sheet_names
    }


def rows(sheet):
    header, *body = sheet
    return [dict(zip(header, row, strict=True)) for row in body]


def reprice(code, cost):
    with editing(author="ana", via="admin"):
        Measure.objects.filter(structure__code=code).update(cost=cost)


def store(plan, **changes):
    """Make current a copy of the latest sequence with these changes."""
    last = plan.results.first()
    kept = ("effective_on", "method_version", "fingerprint", "cause", "study")
    whole = {"parts": last.part_digests(), "result": last.whole_result()}  # as older sequences are stored
    copy = PlanResult.objects.create(
        plan=plan, **{name: getattr(last, name) for name in kept} | whole | changes
    )
    CurrentSequence.objects.update(result=copy)
    return copy


def test_the_page_and_the_spreadsheet_hold_the_sequence_and_its_terms(client, plan):
    sequence = plan.results.get()
    page = text(client, plan.get_absolute_url())
    for phrase in (
        "All 3 steps cost 6,000 EUR",
        "Discount rate 5%",
        "Proven",
        "Proposed",
        "what-if/?with=WARN",
    ):
        assert phrase in page
    book = workbook(client, sequence)
    about = dict(next(iter(book.values())))
    stated = {"discount_rate": 0.05, "scenarios": "present", "indicator": "acsls", "currency": "EUR"}
    stated |= {"method_version": riskcalc.METHOD_VERSIONS["plan"], "stale": False, "adopted": False}
    assert {key: about[key] for key in stated} == stated
    steps = rows(book["steps"])
    assert [(row["structure"], row["cumulative_cost"]) for row in steps] == [
        ("A", 1000),
        ("B", 3000),
        ("C", 6000),
    ]
    assert steps[0]["indicator"] == pytest.approx(sequence.whole_result()["steps"][0]["indicator"], rel=1e-14)
    assert rows(book["best_set"])[0]["best_cost"] == 3000
    assert [row["year"] for row in rows(book["schedule_measures"])] == [1, 1, 2]
    reprice("A", 9000)
    assert dict(workbook(client, sequence)["about"])["stale"] is True
    assert all("Stale." in text(client, url("plan", plan, tab)) for tab in TABS)


def test_adoption_freezes_a_sequence_and_later_ones_say_how_they_differ(client, plan):
    adopted = plan.results.get()
    assert client.post(url("sequence-adopt", adopted), {"note": "Board minute 7"}).status_code == 302
    assert (Adoption.objects.get().adopted_by, Adoption.objects.get().result) == ("director", adopted)
    with pytest.raises(DatabaseError), transaction.atomic():
        Adoption.objects.update(note="")
    Measure.objects.update(name="Loudspeakers")
    reprice("A", 9000)
    recompute()
    add_dam("D", 10)
    recompute()

    frozen = text(client, url("sequence", adopted))
    assert all(phrase in frozen for phrase in ("Sirens", "Board minute 7", "This is the adopted sequence"))
    assert "Loudspeakers" not in frozen
    assert "Moved: 1. New: 1." in text(client, plan.get_absolute_url())
    assert "changed measure WARN: cost from 1000 to 9000" in text(client, url("plan", plan, "changes"))
    changes = rows(workbook(client, plan.results.first())["changes"])
    assert [
        (row["part"], row["kind"], row["structure"], row["was_step"], row["now_step"]) for row in changes
    ] == [
        ("sequence", "new", "D", None, 1),
        ("sequence", "moved", "A", 1, 4),
        ("best_set", "dropped", "A", None, None),
        ("best_set", "new", "D", None, None),
    ]
    assert changes[1]["edits"].startswith("ana changed")


def test_a_completed_step_is_reported_alone(client, plan):
    client.post(url("sequence-adopt", plan.results.get()))
    manager = make_user("manager")
    measure = approve(measure=Measure.objects.get(structure__code="A"), user=manager)
    complete(measure=measure, user=manager, actual_costs={"WARN": 1100})
    assert recompute() == []
    changes = [
        row for row in rows(workbook(client, plan.results.first())["changes"]) if row["part"] == "sequence"
    ]
    assert [(row["kind"], row["structure"], row["measure_name"]) for row in changes] == [
        ("completed", "A", "Sirens")
    ]
    assert manager.username in changes[0]["edits"]


def test_only_a_manager_adopts_and_only_what_is_current(client, plan):
    adopt = url("sequence-adopt", plan.results.get())
    reprice("A", 9000)
    assert "is stale" in client.post(adopt).text
    recompute()
    refused = client.post(adopt, {"note": "Keep my words"}).text
    assert "overtaken" in refused
    assert "Keep my words" in refused
    adopt = url("sequence-adopt", plan.results.first())
    client.force_login(make_user("engineer"))
    assert client.post(adopt).status_code == 403
    assert not Adoption.objects.exists()
    client.force_login(make_user("manager", organisation="north"))
    assert client.post(adopt).status_code == 302
    assert "already been adopted" in client.post(adopt).text


@pytest.mark.slow
def test_another_organisation_sees_nothing(client, plan):
    sequence = plan.results.get()
    urls = [
        url(name, record, tab) for name, record in (("plan", plan), ("sequence", sequence)) for tab in TABS
    ]
    urls += [url(f"sequence-{name}", sequence) for name in ("study", "spreadsheet", "adopt")]
    urls += [url(name, sequence, "lives") for name in ("sequence-chart", "indicators-chart")]
    assert {address: client.get(address).status_code for address in urls} == dict.fromkeys(urls, 200)
    client.force_login(make_user("administrator", organisation="south"))
    assert {client.get(address).status_code for address in urls} == {404}
    assert client.post(url("sequence-adopt", sequence)).status_code == 404


@pytest.mark.parametrize("name", ["<script>$x^</script>", "=1+1"])
@pytest.mark.slow
def test_names_stay_text(client, plan, name):
    dam = Dam.objects.get(code="A")
    Dam.objects.filter(pk=dam.pk).update(code=name, name=name)
    dam.measures.update(code=name, name=name)
    dam.scenarios.create(name=name).changes.create(kind="scale_lives", factor=2)
    plan.stages.create(scenario=name)
    assert recompute() == []
    sequence = plan.results.first()
    client.post(url("sequence-adopt", sequence), {"note": name})
    for address in (*(url("plan", plan, tab) for tab in TABS), url("sequence-chart", sequence, "lives")):
        assert name.replace("<", "&lt;").replace(">", "&gt;") in text(client, address)
        assert "<script>$x" not in text(client, address)
    book = workbook(client, sequence)
    assert rows(book["steps"])[0]["measure_name"] == name


def test_a_sequence_of_the_last_release_still_shows_and_can_be_compared(client, plan):
    new = plan.results.get()
    result = {
        key: new.whole_result()[key]
        for key in ("method_version", "currency", "curves", "left_out", "warnings")
    }
    result["steps"] = [
        {key: step[key] for key in step.keys() - {"acsls"}} for step in new.whole_result()["steps"]
    ]
    study = {key: new.whole_study()[key] for key in ("currency", "discount_rate", "stages", "structures")}
    old = store(plan, result=result, study=study, parts=[])
    client.post(url("sequence-adopt", old))
    pages = {tab: text(client, url("plan", plan, tab)) for tab in TABS}
    assert "Sirens" in pages["sequence"]
    assert "before that was recorded" in pages["structures"]
    assert "No step differs" not in pages["changes"]  # its best set is gone
    assert rows(workbook(client, old)["steps"])[0]["acsls"] == pytest.approx(result["steps"][0]["indicator"])


def test_other_indicators_are_shown_only_for_their_own_sequence(client, plan):
    first = plan.results.get()
    assert IndicatorCurves.objects.get().result == first
    assert "Benefit-cost ratio" in text(client, url("indicators-chart", first, "lives"))
    later = store(plan)
    assert "not been ranked" in text(client, url("plan", plan, "indicators"))
    assert client.get(url("indicators-chart", later, "lives")).status_code == 404


@pytest.mark.parametrize(
    ("status", "words"), [("infeasible", "Nothing that this"), ("limited", "There may be one")]
)
def test_a_budget_with_no_answer_claims_no_figures(client, plan, status, words):
    result = plan.results.get().whole_result()
    nothing = {"status": status, "gap": None, "lives_gained": None, "measures": []}
    sequence = store(plan, result=result | {"optimum": result["optimum"] | nothing})
    page = text(client, url("plan", plan, "best-set"))
    assert words in page
    assert "<th>Best set" not in page
    assert rows(workbook(client, sequence)["best_set"])[0]["best_lives"] is None


@pytest.mark.parametrize(
    ("gap", "words"), [(0.0123, "more than 1.23% less life risk"), (None, "There may be one")]
)
def test_a_limited_search_says_that_it_is_not_proven(gap, words):
    said = proof_text({"status": "limited", "objective": "lives", "gap": gap})
    assert said.startswith("Not proven")
    assert words in said


@pytest.mark.parametrize(("totals", "keys"), [([1, 0, None], 2), ([0, 0], 1), ([None], 1), ([2, 1], 0)])
def test_a_chart_names_zero_and_unknown_totals(totals, keys):
    points = [{"step": n, "scenario": "s", "cumulative_cost": n, "lives": v} for n, v in enumerate(totals)]
    drawn = svg_text(sequence_chart(points, "lives", "EUR"))
    assert drawn.count(">none<") + drawn.count(">total unknown<") == keys


@pytest.mark.slow
def test_a_long_sequence_is_paged_and_searched_at_no_more_queries(client, plan):
    def queries():
        with CaptureQueriesContext(connection) as made:
            for tab in TABS:
                text(client, url("plan", plan, tab))
        return len(made)

    reprice("A", 9000)
    recompute()
    store(plan, result=plan.results.last().whole_result())
    few = queries()
    for number in range(5):
        add_dam(f"E{number}", 500 + number)
    recompute()
    result = plan.results.first().whole_result()
    more = [result["steps"][0] | {"structure": f"X{number}"} for number in range(300)]
    store(plan, result=result | {"steps": result["steps"] + more})
    assert queries() <= few  # fewer where a page names no stored structure
    assert "Page 1 of 4" in text(client, plan.get_absolute_url())
    assert [row["number"] for row in client.get(plan.get_absolute_url(), {"q": "x299"}).context["rows"]] == [
        308
    ]


@pytest.mark.django_db(transaction=True)
def test_a_manager_adopts_a_plan_then_omits_a_measure_and_sees_the_difference(plan, page, live_server):
    make_user("manager", username="maria", password=PASSWORD)
    page.goto(live_server.url + plan.get_absolute_url())
    page.fill("#id_username", "maria")
    page.fill("#id_password", PASSWORD)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Adopt…").click()
    page.get_by_role("button", name="Adopt this sequence").click()
    expect(page.locator("#adoption")).to_contain_text("Adopted by maria")
    page.wait_for_function("[...document.querySelectorAll('#curves img')].every(img => img.naturalWidth)")

    page.get_by_role("link", name="Edit settings").click()
    page.get_by_role("link", name="Fixed or omitted measures").click()
    page.locator("#constraints-group .add-row").click()
    page.locator("#constraints-group .select2-selection").first.click()
    page.get_by_role("option", name="B · WARN").click()
    page.check("#id_constraints-0-omit")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("Stale.")).to_be_visible()
    recompute()
    page.get_by_role("link", name="How it differs, and why").click()
    dropped = page.locator("#changes tbody tr").first
    expect(dropped).to_contain_text("Dropped")
    expect(dropped).to_contain_text("The plan's settings changed.")
