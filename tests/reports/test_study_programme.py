"""The programme of studies as a page, a spreadsheet and a PDF."""

from io import BytesIO

import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from portfolio.assessments.models import StudyCosts
from portfolio.assessments.services import recompute
from portfolio.exchange.models import ExportRecord
from portfolio.exchange.services import import_files
from portfolio.inventory.models import Dam, Inventory
from portfolio.reports.models import IssuedReport, ReportRequest
from portfolio.reports.pdf import issuing, keeping
from tests.support.factories import make_dam, make_user
from tests.support.pdfs import pages_of
from tests.support.public import public_file

pytestmark = pytest.mark.django_db
PAGE, SHEET, PDF = (f"study-programme{suffix}" for suffix in ("", "-spreadsheet", "-report"))


@pytest.fixture
def inventory(client, monkeypatch):
    """In the order of their ranks. Only rating one and deciding on action have a cost."""
    monkeypatch.setattr(issuing, "nudge", lambda: None)
    high = {"hazard_category": "high"}
    make_dam("A", name="=Worst <i>", condition="unsatisfactory", organisation="south", **high)
    make_dam("B", name="Unrated", **high)
    make_dam("C", name="Fair", condition="fair", hazard_category="significant")
    dam = make_dam("D", name="Small", hazard_category="low")
    dam.inventory.study_costs.create(kind="dam", act=1000, rate=250.5)
    recompute()
    client.force_login(make_user("manager", username="ana"))
    return dam.inventory


def shown(client, **query):
    answer = client.get(reverse(PAGE), query)
    assert answer.status_code == 200
    return answer.text.replace("\N{NO-BREAK SPACE}", " ")


def sheets_of(answer):
    book = CalamineWorkbook.from_filelike(BytesIO(answer.getvalue()))
    tables = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    return {name: [dict(zip(top, row, strict=True)) for row in rows] for name, (top, *rows) in tables.items()}


def text_of(pdf):
    return " ".join(" ".join(pages_of(pdf)).split())


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({}, "no unit cost has been entered for “Fill a gap”"),
        ({"first": 2}, "These steps cost 1,250.50 EUR in all"),
        (
            {"first": 1, "budget": 9000},
            "reaches at least rank 2, for 1,250.50 EUR. How much further is unknown",
        ),
        ({"budget": 1200}, "reaches down to rank 1, for 1,000 EUR. Next comes Unrated"),
        ({"budget": 0}, "does not pay for the first step: that of =Worst &lt;i&gt; costs 1,000 EUR"),
        ({"budget": "1,500"}, "can be read in two ways"),
        ({"budget": "nan"}, "is not a number"),
        ({"first": 501}, "less than or equal to 500"),
        ({"kind": "bridge"}, "Select a valid choice"),
        ({"kind": "coastal_work"}, "No structure of this kind has been ranked"),
    ],
)
def test_the_page_says_what_is_known_of_the_cost_and_what_is_wrong(client, inventory, query, expected):
    assert expected in shown(client, inventory=inventory.pk, **query)


def test_the_page_says_what_is_stale_unranked_unrated_or_poor_and_unlisted(client, inventory):
    assert "with no rating: 2 of 4" in shown(client)
    assert "stale priority" not in shown(client)
    Dam.objects.filter(code="D").update(condition="poor")
    make_dam("NEW")
    page = shown(client, first=2)
    for part in ("stale priority: 2", "not ranked yet: 1", "but rated Poor or Unsatisfactory: 1"):
        assert part in page
    Dam.objects.exclude(code="A").update(condition="")
    assert "Only 1 of these 5 have a condition rating" in shown(client)
    Dam.objects.update(condition="")
    assert "has no condition ratings" in shown(client)


def test_the_spreadsheet_leaves_unknown_costs_empty_and_is_recorded(client, inventory):
    query = client.get(reverse(PAGE), {"budget": "1250.500"}).context["query"]
    client.cookies["django_language"] = "es"
    sheets = sheets_of(client.get(f"{reverse(SHEET)}?{query}"))
    columns = ("name", "next_step", "cost", "cumulative_cost", "within_budget")
    assert [tuple(map(row.get, columns)) for row in sheets["programme"]] == [
        ("=Worst <i>", "act", 1000, 1000, True),
        ("Unrated", "rate", 250.5, 1250.5, True),
        ("Fair", "fill_gap", "", "", ""),
        ("Small", "rate", 250.5, "", ""),
    ]
    assert {"item": "reach_limit", "value": "unknown_cost"} in sheets["about"]
    assert any("not a probability" in row["caveat"] for row in sheets["caveats"])
    record = ExportRecord.objects.get()
    assert (record.user, record.rows, record.shares.count()) == ("ana", 4, 2)


def test_an_organisations_user_gets_only_its_own_ranked_among_themselves(client, inventory):
    client.force_login(make_user("manager", organisation="north"))
    page = shown(client, budget=300)
    assert ("Worst" in page, "ranked among themselves" in page, "down to rank 1" in page) == (
        False,
        True,
        False,
    )
    rows = sheets_of(client.get(reverse(SHEET)))["programme"]
    assert [(row["priority_rank"], row["code"]) for row in rows] == [(1, "B"), (2, "C"), (3, "D")]
    assert client.get(reverse("study-costs", args=[inventory.pk])).status_code == 403

    terms = {"kind": "dam", "language": "en-gb"}
    assert client.post(reverse(PDF), terms | {"scope": inventory.pk}).status_code == 200
    scope = client.get(reverse(PDF), {"inventory": inventory.pk}).context["form"].initial["scope"]
    client.post(reverse(PDF), terms | {"scope": scope})
    assert issuing.issue_next()
    report = IssuedReport.objects.get()
    text = text_of(keeping.content_of(report))
    assert ("The 3 dams to look at first" in text, "Worst" in text, len(report.covers)) == (True, False, 3)


def test_a_manager_enters_costs_and_keeps_anothers_edit(client, inventory):
    address = reverse("study-costs", args=[inventory.pk]) + "?kind=coastal_work"
    seen = client.get(address).context["form"]["seen"].value()
    assert "at least 0" in client.post(address, {"rate": "-5", "seen": seen}).text
    assert client.post(address, {"rate": "80", "seen": seen}).status_code == 302
    assert client.post(address, {"judge": "900", "seen": seen}).status_code == 302
    assert StudyCosts.objects.values_list("rate", "judge").get(kind="coastal_work") == (80, 900)


@pytest.mark.slow
def test_the_command_issues_the_pdf(command, inventory, tmp_path):
    Dam.objects.filter(code="B").update(hazard_category="low")
    words = ("report", "--inventory", "main", "--output", output := tmp_path / "first.pdf")
    command(*words, "--studies", "dams", "--first", 3, "--budget", 1100)
    text = text_of(output.read_bytes())
    for part in (
        *("The 3 dams to look at first", "reaches down to rank 1", "Within the sum", "Beyond the sum"),
        *("=Worst <i>", "with a stale priority: 1", "none was tested against failures", "not a probability"),
    ):
        assert part in text
    command(*words, "--studies", "coastal-works")
    assert "No structure of this kind" in text_of(output.read_bytes())
    for more, reason in [
        (("--first", 3), "need --studies"),
        (("--studies", "dams", "A"), "takes no CODE"),
        (("--studies", "dams", "--first", 0), "--first: "),
        (("--studies", "dams", "--budget", "inf"), "--budget: "),
    ]:
        assert reason in command(*words, *more, check=False).stderr
    assert (IssuedReport.objects.count(), ReportRequest.objects.count()) == (2, 0)


@pytest.mark.slow
def test_californias_worst_lead_and_call_for_action(client):
    assert import_files(
        paths=[public_file("registers/us-nid-california.csv")], inventory_code="ca", author="a"
    ).stored
    recompute()
    client.force_login(make_user("viewer"))
    programme = client.get(reverse(PAGE), {"inventory": Inventory.objects.get().pk}).context["programme"]
    worst = Dam.objects.filter(hazard_category="high", condition__in=["poor", "unsatisfactory"])
    acting = {entry.pk for entry in programme.entries if entry.step == "act"}
    assert (len(programme.entries), len(acting & set(worst.values_list("pk", flat=True)))) == (50, 31)
