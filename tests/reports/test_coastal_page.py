"""A coastal work's page, from its rows through the workers."""

import re
from xml.etree import ElementTree

import pytest
from django.db import connection
from django.template.loader import render_to_string
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from playwright.sync_api import expect

import riskcalc
from portfolio.assessments.services import recompute
from portfolio.inventory.models import CoastalWork
from portfolio.reports.coastal_wording import chance
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_port, make_section, make_work
from tests.support.factories import make_modelled_dam, make_user
from tests.support.tabs import TABS, open_tab, tab

pytestmark = pytest.mark.django_db
COSTS = {"armour_cost_per_m3": 125, "wall_cost_per_m3": 120, "failure_cost": 2e7}


@pytest.fixture
def read(client):
    client.force_login(make_user("viewer"))

    def text_of(work, name="risk"):
        response = client.get(tab(work, name))
        assert response.status_code == 200
        return " ".join(response.text.split())

    return text_of


def lacking(page, *phrases):
    return [phrase for phrase in phrases if phrase not in page]


def figure(page, name):
    return re.search(f'id="{name}">(.*?)</dd>', page)[1].strip()


def chart_urls(page):
    return re.findall(r'src="(/admin/[^"]+\.svg)"', page)


def words_in(client, url):
    response = client.get(url)
    assert (response.status_code, response["Cache-Control"]) == (200, "private, max-age=3600")
    return " ".join(ElementTree.fromstring(response.content).itertext())


@pytest.mark.slow
def test_a_verified_work_shows_every_level_with_names_as_text_and_to_nobody_else(client, read):
    name = "<script>$x^"
    work = make_breakwater("B", **COSTS)
    work.sections.update(name=name, length_m=400)
    work.climate.sectors.filter(name="NW").update(name=name, direction_deg=315)
    make_section(work, "head", wall=False, part="head", nominal_diameter_m=2.4, berm_level_m=13.8)
    assert recompute() == []
    assessment = work.assessments.get()

    page = read(work) + read(work, "data")

    assert figure(read(work, "summary"), "life-probability") == figure(page, "life-probability")
    assert figure(page, "life-probability") == chance(assessment.result["life_failure_probability"])
    assert (figure(page, "lives"), figure(page, "money")) == (
        "unknown",
        f"{float(f'{assessment.economic_per_year:.3g}'):,.0f}",
    )
    assert not lacking(
        page,
        "Fails the ROM",
        "the toe, the rear slope or the ground",
        "Detailed study needed (C)",
        "Reliability index",
        "Highest Hs of the life",
        "Costs are for one metre",
        reverse("what-if", args=[work.pk]),
        "&lt;script&gt;$x^",
    )
    assert name not in page
    charts = {url: words_in(client, url) for url in chart_urls(page)}
    named = [url.rsplit("/", 1)[1] for url, words in charts.items() if name in words]
    assert (len(charts), named) == (8, ["verdict.svg", "rose.svg"])
    assert not lacking(
        " ".join(charts.values()),
        "Failure, at a margin of 0",
        "Present design",
        "Cheapest that meets the limit",
        "Least cost plus expected damage",
        "Cost of one metre (EUR)",
        "Wall's top +15.80",
    )
    client.force_login(make_user("viewer", organisation="elsewhere"))
    private = [*charts, *(tab(work, name) for name in TABS), reverse("structure-study", args=[work.pk])]
    assert {client.get(url).status_code for url in private} == {404}


def test_a_chart_that_a_result_does_not_have_is_not_found(client, read):
    work, dam, empty = make_breakwater("B"), make_modelled_dam(), make_work("E")
    assert recompute() == []
    of_work, of_dam = work.assessments.get().pk, dam.assessments.get().pk
    urls = [
        *(reverse("assessment-chart", args=[of_work, name]) for name in ("lives", "damage", "floods")),
        reverse("step-chart", args=[of_work, 0]),
        reverse("section-chart", args=[of_work, 1, "margins"]),
        reverse("section-chart", args=[of_work, 0, "other"]),
        reverse("section-chart", args=[of_dam, 0, "margins"]),
        reverse("breakwater-verdict", args=[of_dam]),
        *(reverse("section-drawing", args=[row.screening_results.get().pk, 0]) for row in (dam, empty)),
    ]
    assert [url for url in urls if client.get(url).status_code != 404] == []


def test_where_no_life_fails_there_is_a_bound_and_no_bare_zero(read):
    work = make_breakwater("B", lives_lost_on_failure=2)
    work.sections.update(nominal_diameter_m=4, area_m2=80)
    recompute()
    page = read(work)
    assert (
        figure(page, "life-probability") == f"at most {chance(work.assessments.get().result['interval'][1])}"
    )
    assert figure(page, "failure-probability").startswith("at most")
    assert (figure(page, "lives"), figure(page, "money")) == ("none found", "unknown")
    assert 'id="undecided"' not in page


def test_an_undecided_verdict_is_explained(read):
    work = make_breakwater("B", max_failure_probability=0.081)
    recompute()
    for name in ("summary", "risk"):
        assert not lacking(read(work, name), "Undecided", "It is not a pass")


def test_a_search_that_did_not_converge_is_named_and_gives_no_figure():
    sector = {"sector": "NW", "converged": False, "note": "It went round in circles."}
    form = {"life_bounds": None, "modes": {"armour": {"yearly_probability": None, "sectors": [sector]}}}
    context = {"verified": [{"name": "trunk", "form": form, "unconverged": 1}]}
    card = render_to_string("reports/coastal/level_two.html", context)
    assert not lacking(card, "1 search did not converge", "No figure", "It went round in circles.")
    assert "egligible" not in card


def test_requirements_say_where_they_come_from(read):
    port = make_port(name="Laredo", use="commercial", social_index=20)
    work = make_work("B", port=port, design_life_years=25)
    assert not lacking(
        read(work),
        "Set for this work",
        "Laxer than the ROM's 50 years",
        '<td class="number">1%</td>',
        "environmental index of the port Laredo: 20.",
    )


def test_each_level_says_what_the_next_needs(client, read):
    empty, work = make_work("E"), make_breakwater("B", climate=None, **DESIGN_STORM)
    assert recompute() == []
    assert not lacking(read(empty, "summary"), "Insufficient data", "this breakwater needs:", "<li>A section")

    page = " ".join(read(work, name) for name in ("summary", "data", "risk", "measures"))

    assert not lacking(
        page, "which need:", "<li>A wave climate <", "Safety factor", "The design storm that was given"
    )
    assert "Being calculated" not in page
    assert reverse("structure-study", args=[work.pk]) in page
    [drawing] = chart_urls(page)
    assert "Design sea level +5.80" in words_in(client, drawing)


def test_a_seawall_has_no_model_but_keeps_its_data_and_measures(read):
    work = make_work("S", work_type="seawall", length_m=1250)
    work.measures.create(code="REPOINT", cost=1000)
    assert recompute() == []
    pages = {name: read(work, name) for name in TABS}
    assert all("This kind of work has no model" in pages[name] for name in ("summary", "risk"))
    assert not lacking(pages["data"], "1,250", 'id="records"')
    assert "REPOINT" in pages["measures"]
    assert "Verdict" not in "".join(pages.values())


def test_a_decommissioned_work_has_no_simulation_to_show(client, read):
    work = make_breakwater("B", decommissioned=True)
    assert recompute() == []
    page = read(work) + read(work, "data") + read(work, "summary")
    assert "has no risk" in page
    assert {client.get(url).status_code for url in chart_urls(page)} == {200}


def test_history_keeps_causes_and_studies_and_says_what_is_stale_or_failed(client, read, tmp_path):
    work = make_breakwater("B")
    assert "Being calculated" in read(work)
    recompute()
    first = work.assessments.get()
    CoastalWork.objects.update(failure_cost=1e6)
    assert "Stale." in read(work)
    recompute()
    page = read(work, "history")
    assert "Stale." not in page
    timeline = page[page.index('id="timeline"') :]
    assert not lacking(timeline, "cost of failure", "EUR per year")
    assert "Lives per year</text>" not in timeline

    (tmp_path / "old.yaml").write_bytes(client.get(reverse("assessment-study", args=[first.pk])).content)
    assert riskcalc.assess(riskcalc.load_study(tmp_path / "old.yaml")).document() == first.result
    (tmp_path / "now.yaml").write_bytes(client.get(reverse("structure-study", args=[work.pk])).content)
    assert riskcalc.load_study(tmp_path / "now.yaml").failure_cost == 1e6

    CoastalWork.objects.update(seabed_level_m=7)
    recompute()
    assert not lacking(read(work), "What follows is stale", "below the seabed")


@pytest.mark.slow
def test_the_page_costs_the_same_queries_however_large_the_work(read):
    work = make_breakwater("B", lives=1000)

    def queries():
        assert recompute() == []
        with CaptureQueriesContext(connection) as made:
            for name in TABS:
                read(work, name)
        return len(made)

    few = queries()
    for name in "abc":
        make_section(work, name, wall=False)
    assert queries() == few


@pytest.mark.django_db(transaction=True)
def test_in_a_browser_the_charts_load_and_an_edit_appears_by_itself(client, live_server, page):
    work = make_breakwater("B", **COSTS)
    recompute()
    client.force_login(make_user("viewer"))
    cookies = [
        {"name": key, "value": row.value, "url": live_server.url} for key, row in client.cookies.items()
    ]
    page.context.add_cookies(cookies)
    page.goto(live_server.url + tab(work, "risk"))

    page.get_by_text("trunk: margins").click()
    for image in page.locator("img.plot").all():
        image.scroll_into_view_if_needed()
        expect(image).not_to_have_js_property("naturalWidth", 0, timeout=30_000)
    CoastalWork.objects.update(wave_factor=1.3)
    recompute()

    expect(page.locator("#risk h2")).to_contain_text("Fails the ROM", timeout=30_000)
    open_tab(page, "History")
    expect(page.locator("#timeline tbody tr")).to_have_count(2)


def test_a_breakwater_that_was_never_screened_is_among_the_gaps(client):
    make_work("UNSEEN")
    make_work("SEAWALL", work_type="seawall")
    make_work("GONE", decommissioned=True)
    client.force_login(make_user("viewer"))
    page = client.get("/admin/data-gaps/").text
    assert lacking(page, "UNSEEN", "Not screened yet", "SEAWALL", "GONE") == ["SEAWALL", "GONE"]
