"""Reports, read back as text."""

import re

import pytest

from portfolio.assessments.adoption import adopt_sequence
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, Guideline, Inventory
from portfolio.reports.models import ReportRequest
from portfolio.reports.pdf import portfolio
from portfolio.reports.pdf.issuing import issue
from portfolio.reports.pdf.keeping import content_of
from portfolio.safetyfile.citing import cite
from portfolio.safetyfile.model_parts import Part
from tests.measures.life import carry_out
from tests.support.coastal import DESIGN_STORM, make_breakwater, make_section, make_work
from tests.support.crawling import Page
from tests.support.documents import make_document
from tests.support.factories import (
    SCREENING_INPUTS,
    make_dam,
    make_measure,
    make_modelled_dam,
    make_plan,
    make_user,
)
from tests.support.forms import admin_url
from tests.support.pdfs import pages_of
from tests.support.tabs import tab

pytestmark = pytest.mark.django_db

HOSTILE = ("<script>", "=1+1", '#import "x"')
NUMBER = r"(\d+(?:[ ,]\d{3})*(?:[.,]\d+)?(?:e-\d+)?)"
both_languages = pytest.mark.parametrize("language", ["en-gb", "es"])


def read(language="en-gb", **subject):
    order = ReportRequest(
        inventory=Inventory.objects.get(code="main"), language=language, asked_by="ana", **subject
    )
    return pages_of(content_of(issue(order)))


def figures_after(label, text, language, count):
    """Parsed here, with only this language's marks, so that the product's formatter is not its own check."""
    number = NUMBER.replace("[ ,]", "," if language == "en-gb" else "\xa0")
    number = number.replace("[.,]", r"\." if language == "en-gb" else ",")
    found = re.search(re.escape(label) + rf" {number}" * count + r"(?![\d.,])", text)
    assert found, text
    marks = {",": None} if language == "en-gb" else {",": "."}
    return [float(each.translate(str.maketrans(marks))) for each in found.groups()]


def to_three_figures(*values):
    return [float(f"{value:.2e}") for value in values]


def cited(result, number=1):
    return (
        f"{number} {result.created_at:%Y-%m-%d %H:%M} UTC {result.method_version} {result.fingerprint[:16]}"
    )


@both_languages
def test_a_dams_statement_has_the_stored_figures(language):
    dam = make_modelled_dam("M1", name="Ñandú", uncertainty_samples=100, uncertainty_seed=1, failure_cost=0)
    dam.consequence_curves.filter(kind="damage").update(points=[[400, 0], [5000, 2e5]])
    dam.consequence_curves.filter(kind="lives").update(points=[[400, 0], [600, 10]])  # short, for a warning
    dam.factors.create(quantity="lives_factor", distribution="lognormal", mean=1, cov=0.3)
    assert not recompute()
    stored, pages = dam.assessments.get(), read(language, structure=dam)
    label, title = {
        "en-gb": ("Incremental EUR per year", "Risk statement"),
        "es": ("EUR por año, incrementales", "Informe de riesgo"),
    }[language]
    assert pages[0].startswith(f"{title} Ñandú (M1)")
    assert figures_after(label, pages[0], language, 3) == to_three_figures(
        stored.failure_probability, stored.lives_per_year, stored.economic_per_year
    )
    for result in (stored, dam.screening_results.get(), dam.uncertainty_analyses.get()):
        assert cited(result) in " ".join(pages)
    assert stored.result["warnings"]
    for english in (
        stored.result["verdict"]["summary"],
        *stored.result["warnings"],
        "Methods and assumptions",
    ):
        assert (english in " ".join(pages)) == (language == "en-gb")


def test_what_has_no_assessment_is_not_called_safe():
    screened, bare = make_dam("S1", **SCREENING_INPUTS), make_dam("S2")
    groyne, empty = make_work("G1", work_type="groyne"), make_work("B0")
    recompute()
    first = read(structure=screened)[0]
    assert "no risk assessment, so its risk is unknown" in first
    result = screened.screening_results.get()
    assert figures_after("needed from", first, "en-gb", 1) == to_three_figures(result.probability)
    assert "Insufficient data" in read(structure=bare)[0]
    assert "That does not mean that it is safe." in read(structure=groyne)[0]
    assert "no verdict, so its risk is unknown" in read(structure=empty)[0]
    summary = read()[0]
    assert "For the other 4 it is unknown" in summary
    assert "4 0 — " in summary  # of four, none is assessed, and how many are intolerable is not known


def test_a_breakwaters_unknown_losses_stay_unknown():
    work = make_breakwater("B1", lives=1000, **DESIGN_STORM)
    make_section(work, HOSTILE[2])
    assert not recompute()
    stored, pages = work.assessments.get(), read(structure=work)
    assert figures_after("EUR per year", pages[0], "en-gb", 1) == to_three_figures(stored.failure_probability)
    assert "unknown unknown" in pages[0]
    assert f"Whole work trunk {HOSTILE[2]}" in pages[0]  # the chart's axis
    assert cited(stored) in " ".join(pages)
    assert "Lives per year — 0 1" in read()[0]


@pytest.mark.slow
def test_doubts_are_on_the_first_page_of_every_report():
    dam, user = make_modelled_dam("M1"), make_user("manager")
    make_measure(dam)
    plan, old = make_plan(), make_document(dam, title="Floods")
    cite(part=Part(dam, "floods"), version=old, user=user)
    Guideline.objects.update(confirmed=True)
    recompute()
    doubts = ("Demo data.", "Unconfirmed guideline.", "Figures to review.", "stale", "calculat")

    def notices():
        firsts = (read(**subject)[0] for subject in ({"structure": dam}, {}, {"plan": plan}))
        return [first[: first.index("Summary")].lower() for first in firsts]

    assert not [doubt for text in notices() for doubt in doubts if doubt.lower() in text]
    Guideline.objects.update(confirmed=False)
    Inventory.objects.update(is_demo=True)
    make_document(dam, document=old.document, content=b"A newer study.")
    dam.storage_points.all().delete()
    statement, whole, programme = notices()
    for text in (statement, whole, programme):
        assert [doubt for doubt in doubts if doubt.lower() not in text] == []
    assert recompute()
    statement, whole, programme = notices()
    assert "could not be calculated" in statement
    assert "structures whose calculation failed: 1." in whole
    assert "missing from the sequence and from every total" in programme


@both_languages
@pytest.mark.slow
def test_the_portfolio_adds_lives_but_never_currencies(language):
    euros = make_modelled_dam("E1", failure_cost=0)
    recompute()
    Inventory.objects.update(currency="USD")
    euros.floods.all().delete()  # so that it keeps its result in euros
    dollars = make_modelled_dam("U1", failure_cost=0)
    dollars.consequence_curves.filter(kind="damage").update(points=[[400, 0], [5000, 2e5]])
    make_modelled_dam("R1", retired_on="2020-01-01")
    recompute()
    one, other = euros.assessments.get(), dollars.assessments.get()
    pages = read(language)
    lives, per_year = ("Lives per year", "per year") if language == "en-gb" else ("Vidas por año", "por año")
    total = to_three_figures(one.lives_per_year + other.lives_per_year)
    assert figures_after(lives, pages[0], language, 3) == [*total, 2, 0]
    in_dollars = figures_after(f"USD {per_year}", pages[0], language, 3)
    assert in_dollars == [*to_three_figures(other.economic_per_year), 1, 0]
    assert re.search(rf"EUR {per_year} {NUMBER} 1 0", pages[0])
    assert cited(one) in " ".join(pages)
    assert "R1" not in " ".join(pages)


def test_a_long_list_is_cut_and_says_so(monkeypatch):
    monkeypatch.setattr(portfolio, "MOST_ROWS", 2)
    monkeypatch.setattr("portfolio.reports.pdf.priorities.FIRST_LISTED", 2)
    weak = SCREENING_INPUTS | {"freeboard_volume_hm3": 0.1, "ungated_capacity_m3s": 20.0}
    for code, hazard in [("LOW", "low"), ("UNSET", ""), ("HIGH", "high")]:
        make_dam(f"D-{code}", hazard_category=hazard, **weak)
    recompute()
    text = " ".join(read())
    assert "D-LOW" not in text
    for part in text.split("To study first"):  # by priority, and by screening
        assert re.findall(r"D-[A-Z]+", part)[:2] == ["D-HIGH", "D-UNSET"]
        assert "Only the first 2 of 3 are listed here." in part
    assert "Detailed study needed (C) 1 0 1 1 3" in text


def test_a_completed_measure_shows_what_it_cost_and_is_no_removal(client):
    dam, manager = make_modelled_dam(), make_user("manager")
    measure = make_measure(dam, cost=51_234)
    recompute()
    carry_out(measure, manager)
    recompute()
    text = " ".join(read(structure=dam))
    assert re.search(r"Estimated cost .* Actual cost .* Completed 51,234 60,000", text)
    client.force_login(manager)
    for history in (tab(dam, "history"), admin_url(dam, "history")):
        page = client.get(history).text
        assert ("104.5" in page, "removed" in " ".join(Page(page).texts)) == (True, False)


def test_a_programme_is_the_latest_sequence_or_the_adopted_one():
    measure = make_measure(make_modelled_dam("M1"), cost=51_234)
    plan = make_plan(budget=100_000, yearly_budgets=[10_000, 90_000])
    recompute()
    adopted = plan.results.get()
    adopt_sequence(sequence=adopted, user=make_user("manager", username="eva"), note="Agreed.")
    measure.cost = 62_345
    measure.save()
    recompute()
    latest, frozen = read(plan=plan), read(plan=plan, adopted=True)
    assert "The one step costs 62,345 EUR" in latest[0]
    assert "This is not the adopted sequence." in latest[0]
    assert "The one step costs 51,234 EUR" in frozen[0]
    assert "Adopted by eva" in frozen[0]
    assert "This is the adopted sequence" in frozen[0]
    assert "Stale" not in frozen[0]
    assert cited(adopted, adopted.pk) in " ".join(frozen)
    assert "The best set for 100,000 EUR" in " ".join(frozen)
    end = adopted.whole_result()["curves"][-1]
    after = to_three_figures(end["failure_probability"], end["lives"])
    assert figures_after("present After", frozen[0], "en-gb", 2) == after
    spanish = read("es", plan=plan, adopted=True)[0]
    assert "51 234 EUR" in spanish
    assert figures_after("Después", spanish, "es", 2) == after


@pytest.mark.slow
def test_names_stay_text():
    dams = [make_modelled_dam(name, name=f"{name} *a* $b$ @c \x07") for name in HOSTILE]
    for dam, height in zip(dams, (102, 103.2, 104.4), strict=True):  # apart, so that the chart names each
        Dam.objects.filter(pk=dam.pk).update(crest_level_m=height)
        make_measure(dam)
        dam.measures.update(name=HOSTILE[2])
    plan = make_plan(HOSTILE[2])
    recompute()
    whole, programme = " ".join(read()), " ".join(read(plan=plan))
    chart = whole[whole.index("N, mean lives lost") : whole.index("f-N chart")]
    for dam in dams:
        assert f"{dam.code} *a* $b$ @c" in whole
        assert f"{dam.code} *a* $b$ @c" in programme
        assert dam.code in chart
    assert read(structure=dams[2])[0].startswith('Risk statement #import "x" *a* $b$ @c')
