"""Entering coastal works, their sections, ports and wave climates."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from portfolio.assessments.services import recompute
from portfolio.assessments.studies import climate_document, coastal_study
from portfolio.inventory.models import CoastalWork, Section, StaleMark, WaveClimate
from portfolio.inventory.models.coastal_shared import PERIOD_LAWS
from portfolio.inventory.services import ensure_organisation
from tests.support.coastal import DESIGN_STORM, laredo, make_breakwater, make_climate, make_port, make_work
from tests.support.factories import PASSWORD, make_user
from tests.support.forms import admin_url, errors_of, submit

WORKS = reverse("admin:inventory_coastalwork_changelist")


def fresh(work):
    return CoastalWork.objects.get(pk=work.pk)


@pytest.fixture
def work(db, client):
    client.force_login(make_user("engineer"))
    return make_breakwater("L", port=make_port())


def test_saving_a_form_untouched_changes_nothing(client, work):
    StaleMark.objects.all().delete()
    for row in (work, work.port, work.climate, work.sections.get()):
        assert submit(client, admin_url(row), {}).status_code == 302
    assert not StaleMark.objects.exists()
    assert "A life of 25 years. A failure probability of at most 0.1 over" in client.get(admin_url(work)).text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"berm_level_m": "17"}, "The berm, at 17 m, is above the wall"),
        ({"area_m2": "400"}, "has at most 102.9 m2"),
        ({"lever_arm_m": ""}, "This is required"),
        (
            {"base_level_m": "-9"},
            "section “trunk”, wall&#x27;s base level (m): The wall&#x27;s base is below the seabed",
        ),
        ({"friction_cov": "-0.1"}, "variation: Must be above 0"),
        ({"friction_sd": "0.1"}, "one of cov or sd"),
        ({"nominal_diameter_m_mean": "2,400"}, "mean: “2,400” can be read in two ways"),
        ({"nominal_diameter_m_distribution": "", "nominal_diameter_m_value": "0"}, "must be above 0"),
        ({"run_up": ["", "0.67"]}, "“A” needs a value too"),
        ({"unit": "rock"}, "The chosen kind needs a value here"),
        ({"storm_hs_m": "6"}, "A design storm needs this too"),
    ],
)
@pytest.mark.slow
def test_an_impossible_section_is_refused_by_name_and_the_form_keeps_what_was_typed(
    client, work, changes, words
):
    before = coastal_study(fresh(work))
    response = submit(
        client, admin_url(work.sections.get()), changes | {"pressure_factor": ["0.00123", "-1.7", "0.2"]}
    )
    assert response.status_code == 200
    assert words in response.text
    assert 'value="0.00123"' in response.text
    assert coastal_study(fresh(work)) == before


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sectors-4-probability": "0.1"}, "far from 1"),
        ({"sectors-0-hs_gev": ["2.7", "-0.6", "0"]}, "Must be above 0"),
        ({"level_gev": ["4.8", "0", "0"]}, "Sea level in a storm (m), row 2: "),
        (
            {"level_gev": ["-9", "0.1", "0"]},
            "L: section “trunk”, seabed level (m): The seabed, at -8 m, is not below",
        ),
        ({f"sectors-{index}-DELETE": "on" for index in range(6)}, "at least one sector"),
    ],
)
@pytest.mark.slow
def test_an_impossible_climate_is_refused_by_name(client, work, changes, words):
    assert words in errors_of(submit(client, admin_url(work.climate), changes))
    assert climate_document(fresh(work).climate) == laredo().climate.document()


def test_a_climate_and_a_breakwater_can_be_added_from_nothing(client, work):
    owners = {"inventory": work.inventory_id, "organisation": work.organisation_id}
    laws = {name: getattr(work.climate, name) for name in ("level_gev", *PERIOD_LAWS)}
    sector = laredo().climate.sectors[4].document() | {"probability": 1}
    rows = {"sectors-TOTAL_FORMS": 1} | {f"sectors-0-{key}": value for key, value in sector.items()}
    added = submit(client, reverse("admin:inventory_waveclimate_add"), owners | laws | rows | {"name": "New"})
    assert added.status_code == 302
    stored = climate_document(WaveClimate.objects.get(name="New"))
    assert stored == laredo().climate.document() | {"sectors": [sector]}

    values = owners | {"code": "NEW", "work_type": "breakwater", "port": work.port_id}
    added = submit(client, reverse("admin:inventory_coastalwork_add"), values)
    assert added.url == admin_url(CoastalWork.objects.get(code="NEW"))


def test_what_is_in_use_cannot_be_deleted_and_a_section_can(client, work):
    for row in (work.port, work.climate):
        assert client.post(admin_url(row, "delete"), {"post": "yes"}).context["protected"]
    assert client.post(admin_url(work.sections.get(), "delete"), {"post": "yes"}).status_code == 302
    assert client.get(admin_url(work, "history")).context["edits"][0][2] == "removed section: trunk"


def test_a_polynomial_can_grow_or_go(client, work):
    changes = {
        "sectors-0-hs_sd_polynomial": ["1", "0", "0", "0", "2e-5"],
        "sectors-1-hs_sd_polynomial": [""] * 5,
    }
    assert submit(client, admin_url(work.climate), changes).status_code == 302
    assert [row.hs_sd_polynomial for row in work.climate.sectors.all()[:2]] == [[1, 0, 0, 0, 2e-5], []]


def test_only_a_breakwater_has_sections(client, work):
    groyne = make_work("G", work_type="groyne")
    assert "Remove them first" in errors_of(submit(client, admin_url(work), {"work_type": "seawall"}))
    offered = (
        client.get(reverse("admin:inventory_section_add")).context["adminform"].form.fields["work"].queryset
    )
    assert list(offered) == [work]
    assert "Only breakwaters have a model" in client.get(admin_url(groyne)).text


def test_a_line_sets_the_length_and_a_missing_position(client, work):
    line = {"line_x": ["43.41", "43.42"], "line_y": ["-3.42", "-3.42"]}
    assert submit(client, admin_url(work), line).status_code == 302
    stored = fresh(work)
    assert stored.geometry == {"type": "LineString", "coordinates": [[-3.42, 43.41], [-3.42, 43.42]]}
    assert (stored.length_m, stored.latitude) == (pytest.approx(1111, abs=0.5), 43.42)  # 0.01° of meridian

    swapped = {"line_x": line["line_y"], "line_y": line["line_x"]}
    assert "swapped" in errors_of(submit(client, admin_url(work), swapped))
    assert "at least two points" in errors_of(
        submit(client, admin_url(work), {"line_x": "43.41", "line_y": "-3.42"})
    )
    assert submit(client, admin_url(work), {"length_m": "900"}).status_code == 302
    assert (fresh(work).length_m, fresh(work).geometry) == (900, stored.geometry)


def test_an_outline_from_a_gis_file_survives_the_form(client, work):
    outline = {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}
    CoastalWork.objects.update(geometry=outline)
    assert submit(client, admin_url(work), {"name": "Renamed"}).status_code == 302
    assert fresh(work).geometry == outline


def test_a_work_uses_only_its_own_organisations_port_and_climates(client, work):
    port, climate = make_port("S", organisation="south"), make_climate(organisation="south")
    for row, changes in [
        (work, {"port": port.pk}),
        (work, {"climate": climate.pk}),
        (work, {"organisation": port.organisation_id}),
        (work.sections.get(), {"climate": climate.pk}),
    ]:
        assert "Choose one of the work" in errors_of(submit(client, admin_url(row), changes))
    submit(client, admin_url(work.climate), {"organisation": port.organisation_id})
    assert fresh(work).climate.serves(work)


@pytest.mark.slow
def test_another_organisation_sees_and_edits_none_of_it(client, db):
    owner = {"organisation": "hidden-owner"}
    theirs = make_breakwater("SECRET", port=make_port("SECRET", **owner), **owner)
    own = make_breakwater("OWN")
    # This one has passed to them, and still points at our climate.
    make_breakwater("SECRET-2", climate=own.climate, **owner)
    recompute()
    client.force_login(make_user("engineer", organisation="north"))
    for row in (theirs.port, theirs.climate, theirs.sections.get()):
        assert (
            client.get(admin_url(row)).status_code == client.post(admin_url(row, "delete")).status_code == 302
        )
        assert type(row).objects.filter(pk=row.pk).exists()
    lists = [
        reverse(f"admin:inventory_{name}_changelist")
        for name in ("port", "waveclimate", "section", "coastalwork")
    ]
    forms = [*map(admin_url, (own, own.climate, own.sections.get())), admin_url(own.climate, "delete")]
    for url in [*lists, *forms, reverse("admin:inventory_section_add")]:
        response = client.get(url)
        assert (response.status_code, "SECRET" in response.text) == (200, False), url
    assert "valid choice" in errors_of(submit(client, admin_url(own), {"climate": theirs.climate_id}))
    values = {
        "inventory": own.inventory_id,
        "organisation": ensure_organisation(code="hidden-owner").pk,
        "code": "P",
    }
    assert "valid choice" in errors_of(submit(client, reverse("admin:inventory_port_add"), values))


def test_a_viewer_reads_the_forms_and_cannot_save(client, work):
    client.force_login(make_user("viewer"))
    for row in (work, work.port, work.climate, work.sections.get()):
        assert (client.get(admin_url(row)).status_code, client.post(admin_url(row)).status_code) == (200, 403)


def test_the_list_the_overview_and_the_data_gaps_show_results(client, work):
    work.sections.update(nominal_diameter_m=1.5)
    make_breakwater("STRONG").sections.update(nominal_diameter_m=5, friction=2)
    make_work("BARE"), make_work("GROYNE", work_type="groyne")
    recompute()

    def listed(**filters):
        return [row.code for row in client.get(WORKS, filters).context["cl"].result_list]

    assert listed(tolerability="intolerable") == listed(screening_class="C") == ["L"]
    assert listed(screening_class="none", work_type__exact="breakwater") == ["BARE"]
    text = client.get(WORKS).text
    assert "No model" in text
    assert "&lt; " in text  # no life of the strong one failed
    [(_, counts)] = client.get(reverse("admin:index")).context["coastal_inventories"]
    assert [counts[name].number for name in ("total", "intolerable", "no_class")] == [4, 1, 1]
    [bare] = client.get(reverse("data-gaps")).context["page"]
    assert (bare.code, bare.missing[0]) == ("BARE", "a section")


def test_entering_laredos_section_in_a_browser(live_server, page):
    work = make_breakwater("L", climate=None, **DESIGN_STORM)
    work.sections.all().delete()
    make_user("engineer", username="engineer", password=PASSWORD)
    page.goto(live_server.url + admin_url(work))
    page.fill("#id_username", "engineer")
    page.fill("#id_password", PASSWORD)
    page.get_by_role("button", name="Log in").click()
    page.get_by_role("link", name="Add a section").click()

    page.fill("#id_name", "trunk")
    page.select_option("#id_unit", "hudson")
    page.get_by_text("Usual values of KD").click()
    expect(page.get_by_text("Dolos, random")).to_be_visible()
    page.select_option("#id_unit", "cube")
    expect(page.locator("#id_stability_coefficient")).to_be_hidden()
    expect(page.locator("#id_base_level_m")).to_be_hidden()
    page.check("#id_with_wall")
    values = laredo().crown_wall.document() | {"damage_limit": 0.5, "berm_level_m": 17}
    values |= {name: laredo().armour.document()[name] for name in ("nominal_diameter_m", "relative_density")}
    for name, value in values.items():
        if isinstance(value, dict):
            page.select_option(f"[name={name}_distribution]", value["distribution"])
            page.fill(f"[name={name}_mean]", str(value["mean"]))
            page.fill(f"[name={name}_cov]", str(value["cov"]))
        else:
            for index, number in enumerate(value if isinstance(value, list) else [value]):
                page.locator(f"[name={name}]").nth(index).fill(str(number))
    page.click("[name=_save]")
    expect(page.get_by_text("The berm, at 17 m, is above the wall's top at 15.8 m.")).to_be_visible()
    assert not Section.objects.exists()
    page.fill("#id_berm_level_m", "13.8")
    page.click("[name=_save]")
    page.wait_for_url(live_server.url + work.get_absolute_url())

    assert coastal_study(fresh(work)).sections == laredo().with_sections().sections
    recompute()
    assert work.screening_results.get().status == "complete"
