"""Risk over time: its chart, its projections and the outside studies beside it."""

import csv
import zipfile
from datetime import date, timedelta
from io import BytesIO, StringIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

import riskcalc
from portfolio.assessments.completion import complete
from portfolio.assessments.models import CachedOutcome, OutsideStudy, PlanMark, ProjectionMark
from portfolio.assessments.outside_studies import save_outside_study
from portfolio.assessments.projecting import Projection, outlook_of
from portfolio.assessments.selectors import with_results
from portfolio.assessments.services import recompute, work_on_structures
from portfolio.assessments.studies import options_document
from portfolio.assessments.studies.structures import fetched, structure_study
from portfolio.exchange.handover import Handover
from portfolio.inventory.models import Dam, Guideline, StaleMark
from portfolio.measures.services import approve
from portfolio.reports.charts.history import Sign
from portfolio.reports.pages.history import history_figure
from tests.support.coastal import make_breakwater
from tests.support.documents import make_document
from tests.support.factories import (
    SCREENING_INPUTS,
    make_dam,
    make_measure,
    make_modelled_dam,
    make_plan,
    make_user,
)

pytestmark = pytest.mark.django_db

STUDY = {"studied_on": "2009-05-01", "source": "An earlier study", "failure_probability": "0.25"}


@pytest.fixture
def user(client):
    manager = make_user("manager")
    client.force_login(manager)
    return manager


@pytest.fixture
def dam():
    dam = make_modelled_dam()
    recompute()
    return dam


def tab(client, structure):
    response = client.get(reverse("structure-history", args=[structure.pk]))
    assert response.status_code == 200
    return response.text


def section(page, name):
    return page.split(f'id="{name}"')[1].split("</section>")[0]


def marked(axes, sign):
    """The heights of the points drawn with that sign."""
    lines = [line for line in axes.lines if line.get_marker() == sign.style["marker"]]
    return [y for line in lines if line.get_color() == sign.style["color"] for y in line.get_ydata()]


def legend(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


def add_scenario(owner, name="2050", **change):
    scenario = owner.scenarios.create(name=name)
    scenario.changes.create(**change or {"kind": "scale_floods", "flood_factors": [[1, 1.2]]})
    return scenario


def test_the_chart_has_each_figure_its_limits_and_what_happened(dam, user, client):
    Guideline.objects.filter(pk=dam.inventory.guideline_id).update(max_lives_per_year=5e-4)
    recompute()
    make_document(dam, title="New floods")
    make_document(dam, title="Only a draft", status="draft")
    make_document(dam, title="Before its history", issued_on=date(1990, 1, 1))
    measure = approve(measure=make_measure(dam, "<b>$x$"), user=user)
    complete(measure=measure, user=user, actual_costs={measure.code: 1})
    recompute()

    rows = list(dam.assessments.reverse())
    figure = history_figure(user, dam)
    columns = ("failure_probability", "lives_per_year", "economic_per_year")
    for axes, column in zip(figure.axes, columns, strict=True):
        assert marked(axes, Sign.DATA) == [getattr(row, column) for row in rows]
    [limit] = [line for line in figure.axes[1].lines if line.get_linestyle() == "--"]
    assert list(limit.get_ydata()) == [1e-3, 5e-4, 5e-4, 5e-4]
    assert len(marked(figure.axes[2], Sign.DOCUMENT)) == 1
    assert legend(figure) == {"New data", "Limit", "Measure completed", "New document"}

    page = tab(client, dam)
    assert "<b>$x$" not in page
    assert "&lt;b&gt;$x$</text>" in page
    assert "New floods" in section(page, "milestones")
    assert "Only a draft" not in page
    assert "Before its history" not in page
    compare = reverse("compare", args=[dam.pk])
    assert f"{compare}?before={rows[1].pk}&amp;after={rows[2].pk}" in page
    assert page.count(f'<option value="{rows[0].pk}"') == 2


def test_a_new_method_is_told_apart_from_new_data(dam, user, client, monkeypatch):
    for version, crest_m in [("next", 104), ("later", 104.2)]:
        monkeypatch.setitem(riskcalc.METHOD_VERSIONS, "dam", version)
        monkeypatch.setattr(riskcalc.DamStudy, "fingerprint", lambda _study, version=version: version)
        Dam.objects.update(crest_level_m=crest_m)
        recompute()
    axes = history_figure(user, dam).axes[0]
    diamonds = [line for line in axes.lines if line.get_marker() == "D"]
    hollow = {line.get_markerfacecolor() == "white": list(line.get_ydata()) for line in diamonds}
    both, method, _first = (row.failure_probability for row in dam.assessments.all())
    assert hollow == {True: [method], False: [both]}
    newest, middle, oldest = section(tab(client, dam), "timeline").split("<tbody>")[1].split("<tr>")[1:]
    assert "New method and new data</span>" in newest
    assert "New method</span>" in middle
    assert "New method" not in oldest


def test_projections_follow_the_data_or_say_that_they_are_stale(dam, user, client):
    def expected():
        whole = fetched(dam)
        result = riskcalc.assess(structure_study(whole, options_document(whole)).variant("2050"))
        return [result.failure_probability, result.lives.incremental, result.economic.incremental]

    assert 'id="projections"' not in tab(client, dam)
    scenario = add_scenario(dam.inventory)
    assert "being calculated" in section(tab(client, dam), "projections")
    recompute()
    first = expected()
    figure = history_figure(user, dam)
    assert [marked(axes, Sign.PROJECTION)[0] for axes in figure.axes] == pytest.approx(first)
    assert figure.axes[-1].get_xticklabels()[-1].get_text() == "2050"
    assert "Stale" not in tab(client, dam)

    scenario.changes.update(flood_factors=[[1, 1.4]])
    assert "Stale" in section(tab(client, dam), "projections")
    solved = CachedOutcome.objects.count()
    work_on_structures(bulk=False, seconds=60)  # all that a single edit waits for
    assert (StaleMark.objects.count(), CachedOutcome.objects.count()) == (0, solved)
    page = tab(client, dam)
    assert "Stale" in section(page, "projections")
    assert "Stale projections</text>" in page
    recompute()
    [projection], is_behind = outlook_of(dam)
    assert not is_behind
    assert list(projection[1:4]) == pytest.approx(expected())
    assert projection.failure_probability > first[0]
    assert dam.assessments.count() == 1

    scenario.delete()
    recompute()
    assert outlook_of(dam) == ([], False)


def test_a_scenario_that_cannot_be_applied_stops_no_other(dam, user, client):
    add_scenario(dam, "Sunk", kind="lower_sill", outlet=dam.outlets.get(), height_m=50)
    for name in ("2100", "Dry <i>", "Horizon 2050"):
        add_scenario(dam, name)
    recompute()
    projections = outlook_of(dam).projections
    assert [(each.scenario, bool(each.error)) for each in projections] == [
        ("Horizon 2050", False),
        ("2100", False),
        ("Dry <i>", False),
        ("Sunk", True),
    ]
    page = tab(client, dam)
    assert "Cannot be calculated" in page
    assert "Dry <i>" not in page
    assert len(marked(history_figure(user, dam).axes[0], Sign.PROJECTION)) == 3


@pytest.mark.parametrize("name", ["RCP8.5", "2041-2070", "2000-year flood", "Q2100", "10000"])
def test_a_name_that_gives_no_year_is_given_none(name):
    assert Projection(name).year is None


def test_stored_data_gets_its_projections_after_an_upgrade(dam):
    add_scenario(dam)
    work_on_structures(bulk=False, seconds=60)
    ProjectionMark.objects.all().delete()
    assert outlook_of(dam) == ([], True)
    recompute()
    assert outlook_of(dam).projections[0].failure_probability > 0


def test_a_breakwaters_projection_is_read_and_its_unknown_losses_stay_unknown(user, client, monkeypatch):
    work = make_breakwater("MOLE", lives=1000)
    add_scenario(work, kind="scale_waves", factor=1.2)
    recompute()
    [projection] = outlook_of(work).projections
    assert projection.failure_probability > work.assessments.get().failure_probability
    assert (projection.lives_per_year, projection.simulated_lives) == (None, 1000)
    monkeypatch.delattr("riskcalc.coastal.assessment.count_failures")
    assert "1,000 simulated lives" in section(tab(client, work), "projections")


def test_an_outside_study_is_shown_and_never_counted(dam, user, client):
    make_plan()
    recompute()
    before = with_results(Dam.objects.all()).values().get()
    report = make_document(dam, title="Its report", issued_on=date(2009, 5, 1))
    losses = {"lives_per_year": "3", "economic_per_year": "7", "basis": "total", "currency": "USD"}
    sent = STUDY | losses | {"source": "=1+1 <script>", "version": report.pk}
    assert client.post(reverse("outside-study-add", args=[dam.pk]), sent).status_code == 302
    assert not StaleMark.objects.exists()
    assert not PlanMark.objects.exists()
    recompute(everything=True)
    assert with_results(Dam.objects.all()).values().get() == before

    probability, lives, money = history_figure(user, dam).axes
    assert (marked(probability, Sign.OUTSIDE), marked(lives, Sign.OUTSIDE_TOTAL)) == ([0.25], [3])
    assert not marked(money, Sign.OUTSIDE_TOTAL)  # dollars have no place among euros
    row = tab(client, dam).split('<tr class="outside">')[1].split("</tr>")[0]
    for words in ("Outside study", "&lt;script&gt;", "Its report", "total, not", "not in the chart"):
        assert words in row
    with zipfile.ZipFile(BytesIO(b"".join(Handover(dam).chunks()))) as zipped:
        [kept] = csv.DictReader(StringIO(zipped.read("tables/outside-studies.csv").decode("utf-8-sig")))
    assert (kept["source"], kept["version_id"]) == ("'=1+1 <script>", str(report.pk))

    study = OutsideStudy.objects.get()
    edit = reverse("outside-study-edit", args=[study.pk])
    seen = client.get(edit).context["form"]["seen"].value()
    client.post(edit, sent | {"lives_per_year": "4", "seen": seen})
    assert "changed this to 4" in client.post(edit, sent | {"lives_per_year": "5", "seen": seen}).text
    client.post(reverse("outside-study-delete", args=[study.pk]))
    trail = client.get(reverse("admin:inventory_dam_history", args=[dam.pk])).text
    for words in ("added outside study: 2009-05-01", "lives per year from 3 to 4", "removed outside study"):
        assert words in trail.lower()


def test_a_bad_outside_study_is_refused_with_its_cause(user, client):
    dam, foreign = make_dam(), make_document(make_dam())
    for wrong, said in [
        ({"failure_probability": ""}, "at least one of the three"),
        ({"failure_probability": "5"}, "fraction of 1"),
        ({"lives_per_year": "-1", "basis": "total"}, "at least 0"),
        ({"lives_per_year": "1"}, "incremental or total"),
        ({"economic_per_year": "1", "basis": "total"}, "currency of its money"),
        ({"currency": "eu"}, "three capitals"),
        # Two days, since midnight may come between collecting this and running it.
        ({"studied_on": timezone.localdate() + timedelta(days=2)}, "from 1900 to today"),
        ({"studied_on": "0209-05-01"}, "from 1900 to today"),
        ({"version": foreign.pk}, "valid choice"),
    ]:
        page = client.post(reverse("outside-study-add", args=[dam.pk]), STUDY | wrong).text
        assert said in page
        assert STUDY["source"] in page
    assert not OutsideStudy.objects.exists()


def test_with_no_model_the_chart_is_of_screening_or_of_outside_studies(user, client):
    bare, screened = make_dam(), make_dam(**SCREENING_INPUTS)
    recompute()
    assert history_figure(user, bare) is None
    assert "overtopping" in history_figure(user, screened).axes[0].get_title("left")
    save_outside_study(
        structure=bare, user=user, studied_on=date(2001, 1, 1), source="S", failure_probability=0
    )
    assert legend(history_figure(user, bare)) == {"Outside study", "Zero, or none found"}
    assert "<svg" in section(tab(client, bare), "timeline")


def test_queries_do_not_grow_with_the_history(dam, user, client):
    def count_after_more(crest_m):
        Dam.objects.update(crest_level_m=crest_m)
        add_scenario(dam, f"At {crest_m}")
        report = make_document(dam)
        given = {"studied_on": date(2001, 1, 1), "source": "S", "failure_probability": 1e-4}
        save_outside_study(structure=dam, user=user, version=report, **given)
        recompute()
        with CaptureQueriesContext(connection) as queries:
            tab(client, dam)
        return len(queries)

    assert count_after_more(104.1) >= count_after_more(104.2)
