import pytest
from django.urls import reverse

import riskcalc
from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam, Guideline
from portfolio.reports.figures import failure_probability, quantity, scientific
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
    client.force_login(make_user("viewer"))

    def text_of(record):
        response = client.get(record if isinstance(record, str) else record.get_absolute_url())
        assert response.status_code == 200
        return " ".join(response.text.split())

    return text_of


def test_figures():
    assert [scientific(value) for value in (None, 0, 1.5249e-6, 9.999e-3, 0.1234)] == [
        "—",
        "0",
        "1.52e-6",
        "0.0100",
        "0.123",
    ]
    assert [quantity(value) for value in (22.98, 1234567.8, -150.2)] == ["23.0", "1,234,568", "-150"]
    assert failure_probability(0, 1e5) == "none up to the 100,000-year flood"


def test_a_downloaded_study_reproduces_its_assessment_after_the_dam_has_changed(client, read, tmp_path):
    dam = make_modelled_dam('A/"1"\r\n')
    recompute()
    first = dam.assessments.get()
    Dam.objects.update(crest_level_m=105)
    recompute()
    url = reverse("assessment-study", args=[first.pk])
    assert url in read(tab(dam, "history"))

    response = client.get(url)

    assert response["Content-Disposition"] == f'attachment; filename="a1-assessment-{first.pk}.yaml"'
    (tmp_path / "study.yaml").write_bytes(response.content)
    assert riskcalc.assess(riskcalc.load_study(tmp_path / "study.yaml")).document() == first.result


@pytest.mark.slow
def test_stale_and_failed_results_say_so(read):
    dam, plan = make_modelled_dam(), make_plan()
    tabs = [tab(dam, name) for name in TABS]
    assert all("Being calculated" in read(page) for page in tabs)
    recompute()
    assert "Stale" not in "".join(map(read, (plan, *tabs)))
    dam.storage_points.filter(level_m=104).update(volume_hm3=0.5)
    assert {read(page).count("Stale.") for page in (plan, *tabs)} == {1}
    assert read(tab(dam, "risk")).count(">stale</span>") == 2  # the risk and the screening
    recompute()
    for page in map(read, tabs):
        assert "What follows is stale" in page
        assert "Storage curve" in page
    assert "missing from the sequence" in read(plan)


def test_a_poll_gets_the_page_only_when_something_has_changed(client, read):
    dam = make_dam(**SCREENING_INPUTS)
    seen = {"X-Version-Shown": client.get(dam.get_absolute_url()).context["version"]}
    assert client.get(dam.get_absolute_url(), headers=seen).status_code == 204
    recompute()
    assert client.get(dam.get_absolute_url(), headers=seen).status_code == 200


def test_no_failure_is_never_a_bare_zero(read):
    dam = make_modelled_dam(crest_level_m=109.9)
    recompute()
    assert "none up to the 100,000-year flood" in read(dam)
    assert "none up to the 100,000-year flood" in read("/admin/inventory/dam/")


def test_a_study_that_stops_short_shows_both_results(read):
    dam = make_modelled_dam(max_return_period_years=1000)
    Guideline.objects.update(max_failure_probability=1e-6)
    recompute()
    assert "Undetermined" in read(dam)
    assert "With floods to 100,000 years" in read(dam)


@pytest.mark.parametrize(
    ("fields", "phrases"),
    [
        (SCREENING_INPUTS, ["Look closer (B)", "factor of 13", "has no risk model"]),
        (SCREENING_INPUTS | {"dam_type": "embankment"}, ["Uncalibrated limits"]),
        (
            SCREENING_INPUTS | {"flood_volume_hm3": None},
            ["at most", "Missing:</strong> 1,000-year flood volume"],
        ),
        (SCREENING_INPUTS | {"gated_capacity_m3s": 50}, ["Estimated", "taken to have one gate"]),
        ({}, ["Insufficient data"]),
    ],
)
def test_screening_is_shown_with_its_gaps(read, fields, phrases):
    dam = make_dam(**fields)
    recompute()
    page = read(tab(dam, "risk"))
    assert [phrase for phrase in phrases if phrase not in page] == []


@pytest.mark.slow
def test_names_stay_text(read):
    name = "<script>$x^</script>"
    dam = make_modelled_dam(name, name=name)
    dam.failure_modes.update(name=name)
    make_measure(dam, name)
    dam.scenarios.create(name=name).changes.create(kind="scale_lives", factor=2)
    Guideline.objects.update(name=name)
    plan = make_plan(name)
    plan.stages.create(scenario=name)
    assert recompute() == []
    tabs = [tab(dam, name) for name in TABS]
    for page in (*tabs, plan, "/admin/", "/admin/inventory/dam/", f"/admin/inventory/dam/{dam.pk}/history/"):
        assert "&lt;script&gt;$x^" in read(page)
        assert "<script>$x" not in read(page)


def test_a_dam_above_the_lowest_class_says_what_would_move_it(read):
    dam = make_dam(**SCREENING_INPUTS | {"gated_capacity_m3s": 10, "gate_count": 1, "gate_reliability": 0.5})
    recompute()
    # r2 must reach (2.14e-5 / 1e-4 ** (1 / 1.15)) ** (1 / 3.591) - 0.05 = 0.41586
    assert "2.91 hm³ more freeboard volume" in read(dam)
    assert "143 m³/s more ungated" in read(dam)
    assert "even perfect ones fall short" in read(dam)
