"""The summary, the data sheet, and the tabs that follow the workers."""

import re
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import translation
from playwright.sync_api import expect

from portfolio.assessments.services import recompute
from portfolio.exchange.services import import_files
from portfolio.inventory.models import Dam
from portfolio.reports.charts.sketch import sketch
from portfolio.reports.figures import scientific
from portfolio.reports.pages.data_sheet.blocks import given
from portfolio.safetyfile.models import Requirement
from tests.support.browser import share_login
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_work
from tests.support.documents import make_document
from tests.support.factories import (
    SCREENING_INPUTS,
    make_dam,
    make_measure,
    make_modelled_dam,
    make_plan,
    make_user,
)
from tests.support.tabs import TABS, tab

pytestmark = pytest.mark.django_db


@pytest.fixture
def read(client):
    client.force_login(make_user("engineer"))

    def text_of(structure, name="summary", card=None):
        response = client.get(tab(structure, name))
        assert response.status_code == 200
        text = " ".join(response.text.split())
        return re.search(f'id="{card}">(.*?)</section>', text)[1] if card else text

    return text_of


def lacking(text, *phrases):
    return [phrase for phrase in phrases if phrase not in text]


@pytest.mark.slow
def test_the_summary_says_what_changed_and_what_to_do_next(read):
    dam = make_modelled_dam(crest_level_m=103.5)
    make_measure(dam, "DEAR", cost=90_000, kind="raise_crest_m", height_m=0.1)
    make_measure(dam, "CHEAP", cost=1000, kind="raise_crest_m", height_m=1)
    recompute()
    assert "No plan covers this structure" in read(dam, card="next-measure")
    plan = make_plan()
    make_plan("Second plan")
    Dam.objects.update(crest_level_m=103.75)
    assert recompute() == []
    now, before = (scientific(row.failure_probability) for row in dam.assessments.all())
    assert now != before

    assert not lacking(read(dam, card="verdict"), "Intolerable", now, "above</span>")
    assert not lacking(read(dam, card="last-change"), f"{before} → {now}", "from 103.5 to 103.75")
    best = read(dam, card="next-measure")
    after = scientific(plan.results.get().whole_result()["steps"][0]["after"]["failure_probability"])
    assert not lacking(best, f"{now} → {after}", "Step 1 of the plan “Joint plan”", "“Second plan”")
    assert (best.count("CHEAP"), "DEAR" in best, "stale" in best) == (1, False, False)
    assert 'class="plot"' not in read(dam)
    dam.measures.update(cost=5)
    assert "stale" in read(dam, card="next-measure")


def test_overdue_and_missing_documents_need_attention(read):
    dam = make_dam(hazard_category="high")
    Requirement.objects.all().delete()
    assert "cannot be called complete" in read(dam, card="attention")
    for kind in ("hydrology", "project"):
        Requirement.objects.create(
            inventory=dam.inventory, structure_kind="dam", hazard_category="high", kind=kind, renew_months=12
        )
    make_document(dam, kind="hydrology", issued_on=date(2001, 2, 3))
    assert not lacking(read(dam, card="attention"), "Overdue", "due on 2002-02-03", "1 required document<")


@pytest.mark.slow
def test_each_gap_leads_to_the_box_or_the_table_that_takes_it(client, read):
    bare, screened = make_dam(), make_dam(**SCREENING_INPUTS)
    modelled, experts = make_modelled_dam(), make_modelled_dam()
    mode = experts.failure_modes.get()
    mode.steps.create(kind="experts", by="level_m")
    empty, checked = make_work("E"), make_breakwater("B", climate=None, **DESIGN_STORM)
    recompute()
    first_lists = {
        bare: ["screened in full", "1,000-year flood volume (hm³)"],
        screened: ["risk calculated", "Crest level (m)", "level (m); volume (hm³)", "peak flow (m³/s); EUR"],
        modelled: ["give a distribution"],
        experts: [f'failuremode/{mode.pk}/change/">The experts of'],
        empty: ["at Level I", "Seabed level (m)", f"section/add/?work={empty.pk}"],
        checked: ['#id_climate">A wave climate'],
    }
    forms = {}
    for structure, phrases in first_lists.items():
        card = read(structure, card="next-level")
        assert not lacking(re.search("<details open>.*?</details>", card)[0], *phrases)
        for form, anchor in re.findall(r'<li><a href="([^"#]+)#?([^"]*)"', card):
            if form not in forms:
                forms[form] = client.get(form)
            assert forms[form].status_code == 200
            if "/dam/" in form or "/coastalwork/" in form:
                assert re.search(f'id="{anchor}(-group)?"', forms[form].text), (form, anchor)

    client.force_login(make_user("viewer"))
    assert "Crest level (m)" in read(screened, card="next-level")
    assert "href" not in read(screened, card="next-level")


def test_a_viewer_reads_a_whole_model_unrounded_with_its_curves(client, read, request):
    example = request.config.rootpath / "examples/full-model-dam.yaml"
    assert import_files(paths=[example], inventory_code="main", author="test").stored
    dam = Dam.objects.get()
    Dam.objects.update(height_m=104.125)
    client.force_login(make_user("viewer"))

    sheet = read(dam, "data")

    assert "<dt>Height (m)</dt><dd>104.125</dd>" in sheet
    names = [
        *dam.outlets.values_list("name", flat=True),
        *dam.outlets.exclude(faults=None).values_list("faults__name", flat=True),
        *dam.failure_modes.exclude(steps__experts=None).values_list("name", flat=True),
        *dam.downstream.receptors.values_list("name", flat=True),
    ]
    assert not lacking(sheet, *names, "Storage curve: a plot", "Mean friction angle (°)", "with a weight of")
    assert not lacking(sheet, *(f"<td>{given(row.volume_hm3)}</td>" for row in dam.storage_points.all()))
    assert "Edit data" not in sheet


def test_a_sketch_puts_points_where_its_axes_say_in_any_language():
    with translation.override("es"):
        drawn = sketch([[10, 0], [100, 0.25], [1000, 0.5]], log_x=True, log_y=True)
        assert given(1234.5) == "1\N{NO-BREAK SPACE}234,5"
    assert drawn.x_ticks == [("62.0", "10"), ("176.0", "100"), ("290.0", "1\N{NO-BREAK SPACE}000")]
    assert [words for _place, words in drawn.y_ticks] == [
        "0",
        "0,2",
        "0,4",
        "0,6",
    ]  # a zero: so not logarithmic
    assert drawn.lines == ["62.0,134.0 176.0,88.2 290.0,42.3"]


def test_a_dams_tabs_cost_the_same_queries_however_large_its_model(read):
    dam = make_modelled_dam()

    def queries(names):
        for name in names:
            dam.outlets.create(name=name, rating=[[100, 0], [110, 1]])
            dam.failure_modes.create(name=name, loading="normal").steps.create(
                kind="constant", probability=1e-6
            )
            make_measure(dam, name)
        assert recompute() == []
        counts = {}
        for name in ("summary", "data", "risk", "measures"):
            with CaptureQueriesContext(connection) as made:
                read(dam, name)
            counts[name] = len(made)
        return counts

    assert queries("a") == queries("bcd")


@pytest.mark.django_db(transaction=True)
def test_the_tabs_work_by_keyboard_and_a_new_result_disturbs_nothing(client, live_server, page):
    dam = make_modelled_dam()
    recompute()
    client.force_login(make_user("engineer"))
    share_login(client, page, live_server)
    page.set_viewport_size({"width": 820, "height": 600})
    page.goto(live_server.url + tab(dam, "summary"))
    current = page.locator("#structure-tabs [aria-current]")
    for name in TABS[1:]:
        current.focus()
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        page.wait_for_url(live_server.url + tab(dam, name))
        expect(current).to_have_attribute("href", tab(dam, name))
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name

    page.get_by_role("link", name="File a document").click()
    page.fill("#id_title", "Half typed")
    Dam.objects.update(crest_level_m=104.25)
    expect(page.locator("#stale")).to_be_visible()
    expect(page.locator("#id_title")).to_be_focused()
    expect(page.locator("#id_title")).to_have_value("Half typed")

    page.goto(f"{live_server.url}{tab(dam, 'summary')}#screening")
    page.wait_for_url(f"**{tab(dam, 'risk')}#screening")
    floods = page.locator("summary", has_text="Routed floods")
    floods.focus()
    page.keyboard.press("Enter")
    floods.evaluate("summary => summary.scrollIntoView()")
    page.wait_for_function(
        "[...document.querySelectorAll('details[open] img')].every(image => image.complete)"
    )
    old_risk, top = page.inner_text("#failure-probability"), floods.bounding_box()["y"]
    recompute()

    expect(page.locator("#failure-probability")).not_to_have_text(old_risk)
    expect(page.locator("#stale")).to_have_count(0)
    expect(floods).to_be_focused()
    expect(page.get_by_role("columnheader", name="Highest level (m)")).to_be_visible()
    assert floods.bounding_box()["y"] == pytest.approx(top, abs=2)
    expect(page.locator("#announcer[aria-live=polite]")).to_contain_text("brought up to date")
