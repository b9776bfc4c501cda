"""Who may do what with records, and the journeys in a browser."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from playwright.sync_api import expect

from portfolio.inventory.models import CoastalWork, Record, WaveClimate
from tests.support.coastal import make_breakwater, make_climate
from tests.support.factories import PASSWORD, make_modelled_dam, make_user
from tests.support.records import SIMAR, daily_levels, low_in_summer, sea_record, usgs_peaks
from tests.support.seas import as_csv, hourly_run_up
from tests.support.tabs import open_tab, tab

BLOCK = {"heading": ["Level (m)", "Volume (hm³)"], "text": "80\t0\n100\t2"}


def upload(client, structure, text, name="record.csv"):
    return client.post(
        reverse("record-add", args=[structure.pk]), {"file": SimpleUploadedFile(name, text.encode())}
    )


def test_viewers_look_engineers_change_and_others_see_nothing(client, db):
    dam = make_modelled_dam()
    client.force_login(make_user("engineer", organisation="north"))
    address = upload(client, dam, daily_levels(low_in_summer), "<b>levels.csv").headers["Location"]
    removal = reverse("record-remove", args=[Record.objects.get().pk])

    for user, seen, refused in [
        (make_user("viewer"), 200, 403),
        (make_user("engineer", organisation="south"), 404, 404),
    ]:
        client.force_login(user)
        shown = client.get(address)
        assert (shown.status_code, "Apply this" in shown.text, "<b>levels" in shown.text) == (
            seen,
            False,
            False,
        )
        answers = [upload(client, dam, usgs_peaks()), client.post(address), client.post(removal)]
        assert [answer.status_code for answer in answers] == [refused] * 3
    assert (Record.objects.count(), dam.pool_levels.count()) == (1, 0)

    client.force_login(make_user("engineer"))
    assert client.post(removal).status_code == 302
    assert not Record.objects.exists()


def test_only_engineers_may_have_points_read(client, db):
    assert "/login/" in client.post(reverse("read-points"), BLOCK).headers["Location"]
    client.force_login(make_user("viewer"))
    assert client.post(reverse("read-points"), BLOCK).status_code == 403
    assert (
        "Fill the boxes"
        not in client.get(reverse("admin:inventory_dam_change", args=[make_modelled_dam().pk])).text
    )
    client.force_login(make_user("engineer"))
    assert client.post(reverse("read-points"), BLOCK).json()["rows"] == [[80, 0], [100, 2]]


@pytest.mark.parametrize(
    ("text", "query", "said"),
    [
        (daily_levels(low_in_summer), "season=a%3D1-3", "April is in no season"),
        (daily_levels(low_in_summer), "exclude=2000..2010", "Fewer than two readings"),
        (daily_levels(low_in_summer), "datum_shift=nan", "is not a number"),
        (usgs_peaks(), "fit=gev&volume=duration&base_hours=-1", "above 0"),
        (usgs_peaks(("2020-01-01", 0, "")), "fit=lp3", "peak of 0"),
        (usgs_peaks(years=3), "", "at least 10"),
    ],
    ids=range(6),
)
@pytest.mark.slow
def test_bad_choices_are_explained_and_change_nothing(client, db, text, query, said):
    dam = make_modelled_dam()
    client.force_login(make_user("engineer"))
    address = f"{upload(client, dam, text).headers['Location']}?{query}"
    assert [ask(address).text.count(said) for ask in (client.get, client.post)] == [1, 1]
    assert (dam.pool_levels.count(), dam.floods.count()) == (0, 4)


@pytest.fixture
def visit(live_server, page):
    make_user("engineer", username="ana", password=PASSWORD)
    page.goto(f"{live_server.url}/admin/login/")
    page.fill("#id_username", "ana")
    page.fill("#id_password", PASSWORD)
    page.get_by_role("button", name="Log in").click()
    return lambda address: page.goto(live_server.url + address)


def as_file(text, name="record.csv"):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def add_record(page, text):
    page.get_by_role("link", name="Add a record").click()
    page.wait_for_load_state()
    page.set_input_files("#id_file", as_file(text))
    page.get_by_role("button", name="Upload").click()


def test_levels_are_asked_about_previewed_and_applied(visit, page):
    dam = make_modelled_dam()
    visit(tab(dam, "data"))
    add_record(page, daily_levels(low_in_summer, "date,level"))
    expect(page.get_by_role("alert")).to_contain_text("m or ft?")
    page.get_by_label("Unit").select_option("m")
    page.get_by_role("button", name="Upload").click()  # the file is still chosen
    page.get_by_label("Seasons").fill("summer=Jun-Sep\nwinter=Oct-May")
    page.get_by_role("button", name="Preview", exact=True).click()
    expect(page.locator("#proposal .plot")).to_contain_text("From the record: summer")
    page.get_by_label("Seasons").fill("typed, and never previewed")
    page.get_by_role("button", name="Apply").click()
    open_tab(page, "Data")
    expect(page.locator("#records")).to_contain_text("1,461")
    assert set(dam.pool_levels.values_list("season__name", flat=True)) == {"summer", "winter"}


def test_peaks_are_fitted_confirmed_and_applied(visit, page):
    dam = make_modelled_dam()
    visit(tab(dam, "data"))
    add_record(page, usgs_peaks(("1844-06-00", 12_000, "2,7")))
    page.get_by_text("Each peak").click()
    expect(page.locator("#peaks tbody tr").first).to_contain_text("2: estimated; 7: historic")
    page.get_by_label("Distribution").select_option("lp3")
    page.get_by_label("Volumes").select_option("dam")
    page.get_by_role("button", name="Preview", exact=True).click()
    expect(page.locator("#proposal .plot")).to_contain_text("90% band")
    page.get_by_label("I have checked").check()
    page.get_by_role("button", name="Apply").click()
    expect(page.get_by_text("The floods now come from")).to_be_visible()
    assert dam.floods.count() == 12


def test_waves_are_stored_with_their_gaps(visit, page):
    dam = make_modelled_dam()
    work = CoastalWork.objects.create(code="W", inventory=dam.inventory, organisation=dam.organisation)
    visit(tab(work, "data"))
    add_record(page, SIMAR)
    expect(page.get_by_role("row", name="1970-02-28 02:00 1970-03-05 00:00")).to_be_visible()
    expect(page.locator(".plot")).to_contain_text("Hs (m)")
    expect(page.get_by_role("alert")).to_contain_text("too short")


def test_a_climate_is_fitted_and_saved_and_the_berm_judged(visit, page):
    work = make_breakwater("W")
    visit(sea_record(work, 45).get_absolute_url())
    page.get_by_label("Distribution").select_option("gumbel")
    page.get_by_label("Datum shift").fill("0")
    page.get_by_role("button", name="Preview", exact=True).click()
    expect(page.get_by_role("button", name="Save this climate")).to_be_visible()
    shown = page.locator("#climate tbody tr").last.inner_text()
    page.get_by_label("Distribution").select_option("gev")  # and never previewed
    page.get_by_label("Name of a new climate").fill("Fitted")
    for box in page.get_by_label("I have checked").all():
        box.check()
    page.get_by_role("button", name="Save this climate").click()
    expect(page.get_by_text("Fitted now comes from sea.csv")).to_be_visible()
    sector = WaveClimate.objects.get(name="Fitted", pk=CoastalWork.objects.get().climate_id).sectors.last()
    assert ", ".join(str(float(term)) for term in sector.hs_gev) in shown

    open_tab(page, "Data")
    add_record(page, as_csv(hourly_run_up((50, 4, 8.5)), run_up_m="Run-up (m)"))
    for label, value in {
        "Datum shift": "5.8",
        "Least operable": "0.99",
        "Most stops": "2",
        "Longest stop": "3",
    }.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Preview", exact=True).click()
    expect(page.get_by_role("row", name="Governs")).to_contain_text("14.30")
    expect(page.locator("#berms")).to_contain_text("Too low")
    page.get_by_role("button", name="Save the previewed limits").click()
    expect(page.get_by_text("limits are saved")).to_be_visible()
    assert CoastalWork.objects.get().operability_stops == 2


def test_only_engineers_save_a_climate_and_only_over_their_works_own(client, db):
    work, foreign = make_breakwater("W"), make_climate("Foreign", organisation="south")
    address = sea_record(work, 12).get_absolute_url()
    fitted = f"{address}?fit=gumbel&datum_shift=0"
    client.force_login(make_user("viewer"))
    assert "Save this climate" not in client.get(fitted).text
    for posted in (fitted, f"{address}?section=trunk&datum_shift=0&stops=1"):
        assert client.post(posted, {"climate": "Mine", "confirm": "on"}).status_code == 403
    client.force_login(make_user("engineer"))
    assert "Select a valid choice" in client.post(fitted, {"replace": foreign.pk, "confirm": "on"}).text
    assert not WaveClimate.objects.filter(record__isnull=False).exists()


def fill(panel, text=None, *, status="Rows read"):
    if panel.get_attribute("open") is None:
        panel.locator("summary").click()
    if text:
        panel.get_by_label("Pasted cells").fill(text)
    panel.get_by_role("button", name="Fill the boxes").click()
    expect(panel.get_by_role("status")).to_contain_text(status)


def test_curves_and_tables_are_filled_from_a_spreadsheet_and_saved(visit, page):
    dam = make_modelled_dam()
    for name in ("dry", "wet"):
        dam.seasons.create(name=name, share=0.5)
    visit(reverse("admin:inventory_dam_change", args=[dam.pk]))

    def table(prefix):
        page.locator(f'a[href="#{prefix}"]').first.click()
        return page.locator(f"#{prefix}-group .paste:visible").first

    shape = page.locator(".pastable:has(#id_flood_shape) .paste")
    shape.locator("summary").click()
    shape.get_by_label("File of points").set_input_files(as_file("Time (h),Flow (m3/s)\n0,0\n6,420\n30,0\n"))
    fill(shape)
    storage = table("storage_points")
    fill(storage, "80\t0\n100\t1,335\n110\t4", status="Write 1335 for thousands, or 1.335 for decimals")
    storage.get_by_label("Decimal mark").select_option(",")
    fill(storage)
    fill(table("floods"), "\n".join(f"{10**n}\t{70 * n}\t{2 * n}" for n in range(1, 8)))
    fill(table("floods"), "\n".join(f"{10**n}\t{70 * n}\t{2 * n}" for n in range(2, 7)))
    fill(table("earthquakes"), "T\tPGA (g)\n500\t0.08\n5000\t0.2")
    fill(table("pool_levels"), "Season\tLevel\tProbability\nspring\t90\t100%", status="no saved season")
    fill(table("pool_levels"), "Season\tLevel\tProbability\ndry\t90\t100%\nwet\t95\t40%\nwet\t100\t60%")
    step = table("failure_modes")
    page.select_option("#id_failure_modes-0-steps-0-kind", "curve")
    page.select_option("#id_failure_modes-0-steps-0-by", "overtopping_m")
    fill(step, "Depth (cm)\tProbability\n0\t0\n50\t1")
    table("consequence_curves")
    page.locator("[name=consequence_curves-0-points_x]").first.evaluate(
        """box => { const clipboardData = new DataTransfer(); clipboardData.setData("text", "300\\t0\\n900\\t7");
        box.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true})); }"""
    )
    fill(table("consequence_curves"))
    assert dam.floods.count() == 4
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("was changed successfully")).to_be_visible()

    dam.refresh_from_db()
    assert dam.flood_shape == [[0, 0], [6, 420], [30, 0]]
    assert list(dam.storage_points.values_list("level_m", "volume_hm3")) == [(80, 0), (100, 1.335), (110, 4)]
    assert [flood.peak_m3s for flood in dam.floods.all()] == [140, 210, 280, 350, 420]
    assert [quake.pga_g for quake in dam.earthquakes.all()] == [0.08, 0.2]
    assert list(dam.pool_levels.values_list("season__name", "probability")) == [
        ("dry", 1),
        ("wet", 0.4),
        ("wet", 0.6),
    ]
    assert dam.failure_modes.get().steps.get().curve == [[0, 0], [0.5, 1]]
    assert dam.consequence_curves.get(kind="lives").points == [[300, 0], [900, 7]]
