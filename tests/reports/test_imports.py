"""Importing through the admin. The registers here are invented."""

import csv
import io
from datetime import timedelta
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from playwright.sync_api import expect

from portfolio.exchange import services, uploads
from portfolio.exchange.models import Profile, ReviewItem, Upload
from portfolio.inventory.jobs import MOST_ATTEMPTS
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_inventory, ensure_organisation
from tests.support.factories import PASSWORD, make_dam, make_user
from tests.support.forms import controls_in, controls_of, submit

EXAMPLES = Path(__file__).parents[2] / "examples"
FOREIGN = (
    "Ref;Nombre;Tipo;Altura;Latitud;Longitud;Dueño\n"
    "007;Alarcón <b>falso</b>;Gravedad;100,5;39,55;-2,11;Nadie\n"
    "008;Soñado;Tierras;50,0;41,20;-4,50;Nadie\n"
)


@pytest.fixture
def engineer(client, db):
    ensure_inventory(code="main")
    client.force_login(make_user("engineer", username="engineer"))
    return client


def send(client, content, name="register.csv", **options):
    """Upload a file, and let a worker preview it."""
    file = SimpleUploadedFile(name, content if isinstance(content, bytes) else content.encode())
    response = client.post(
        "/admin/imports/", {"file": file, "inventory": ensure_inventory(code="main").pk, **options}
    )
    assert response.status_code == 302, response.context["form"].errors
    return worked(client)


def worked(client):
    assert uploads.work_on_next()
    upload = Upload.objects.first()
    upload.page = client.get(upload.get_absolute_url()).text
    return upload


def apply(client, upload, **options):
    client.post(upload.get_absolute_url(), {"apply": "", **options})
    return worked(client)


def test_a_preview_shows_the_differences_and_stores_nothing_until_applied(engineer):
    apply(engineer, send(engineer, "code,name,height_m\nA,One,10\n"))
    upload = send(engineer, "code,name,height_m\nA,One,12\nB,Two,20\n")
    assert upload.report["differences"] == [
        {"row": 2, "code": "A", "field": "height_m", "before": 10, "after": 12}
    ]
    assert "height (m)" in upload.page
    assert [dam.height_m for dam in Dam.objects.all()] == [10]

    upload = apply(engineer, upload)

    assert (upload.stage, upload.applied.author) == ("done", "engineer")
    assert [dam.height_m for dam in Dam.objects.all()] == [12, 20]
    assert engineer.get(f"/admin/imports/{upload.applied_id}/").status_code == 200
    engineer.post(upload.get_absolute_url(), {"apply": ""})
    assert not uploads.work_on_next()


def test_a_preview_shows_a_withdrawn_rating_and_a_change_in_a_kept_column(engineer):
    header = "NID ID,Condition Assessment,County\n"
    apply(engineer, send(engineer, header + "ZZ1,Fair,Lake\nZZ2,Poor,Lake"))
    page = send(engineer, header + "ZZ1,Not Rated,Park\nZZ2,Not Rated,Lake").page
    assert "<td>condition</td><td>Fair</td><td>empty</td>" in page
    assert "<td>Column “County”</td><td>Lake</td><td>Park</td>" in page
    assert "ZZ2: the condition, empty, is in conflict" in page


def test_errors_stop_everything_unless_skipped_and_the_rejected_rows_can_be_downloaded(engineer):
    upload = send(engineer, "code,name,height_m\nA,One,10\nB,=1+1,tall\n")
    assert [(error["row"], error["column"]) for error in upload.report["errors"]] == [(3, "height_m")]
    assert (apply(engineer, upload).stage, Dam.objects.count()) == ("previewed", 0)
    rejected = engineer.get(f"/admin/uploads/{upload.pk}/rejected/").content.decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(rejected)))[1][2:] == ["B", "'=1+1", "tall"]
    assert (apply(engineer, upload, skip_invalid="on").stage, Dam.objects.get().code) == ("done", "A")


def test_an_ambiguous_file_is_settled_on_its_page(engineer):
    upload = send(engineer, "code;max_storage_hm3\nA;1,335\n")
    assert (upload.stage, "decimal mark" in upload.page) == ("failed", True)
    assert submit(engineer, upload.get_absolute_url(), {"read": "", "decimal_mark": ","}).status_code == 302
    apply(engineer, worked(engineer))
    assert Dam.objects.get().max_storage_hm3 == 1.335


def test_an_implausible_value_waits_for_review_and_a_correction_shows_its_origin(engineer):
    apply(engineer, send(engineer, "code,height_m,spillway_capacity_m3s,Keeper\nA,10,2000000,Nobody\n"))
    item = ReviewItem.objects.get()
    Dam.objects.update(height_m=11)
    origins = engineer.get(f"/admin/structures/{item.structure_id}/origins/").text
    assert all(text in origins for text in ("register.csv gave 10", "Nobody", "Implausible value"))
    assert Dam.objects.get().spillway_capacity_m3s is None
    decision = {"action": "accept", "_selected_action": item.pk}

    engineer.force_login(make_user("viewer"))
    engineer.post("/admin/exchange/reviewitem/", decision)
    assert Dam.objects.get().spillway_capacity_m3s is None
    engineer.force_login(make_user("engineer"))
    assert "Accepted: 1." in engineer.post("/admin/exchange/reviewitem/", decision, follow=True).text
    assert Dam.objects.get().spillway_capacity_m3s == 2e6


def test_a_study_file_is_previewed_and_applied_but_a_plan_cannot_name_the_servers_files(engineer):
    upload = send(engineer, (EXAMPLES / "gated-dam.yaml").read_bytes(), "dam.yaml")
    assert (upload.report["counts"]["created"], Dam.objects.count()) == (1, 0)
    assert (apply(engineer, upload).stage, Dam.objects.get().failure_modes.count()) == ("done", 5)
    plan = (EXAMPLES / "two-dams-plan.yaml").read_text().replace("study: ", f"study: {EXAMPLES}/")
    assert "Put it inline" in send(engineer, plan, "plan.yaml").page


def test_an_upload_is_its_users_alone_and_reaches_no_further_than_their_role(engineer):
    make_dam("THEIRS", organisation="south", height_m=33.25)
    first = send(engineer, "code,height_m\nTHEIRS,40\n")
    engineer.force_login(make_user("engineer", organisation="north"))
    for route in ("", "mapping/", "rejected/"):
        assert engineer.get(first.get_absolute_url() + route).status_code == 404

    upload = send(engineer, "code,height_m\nTHEIRS,40\n")
    assert "33.25" not in upload.page
    apply(engineer, upload, skip_invalid="on")
    assert Dam.objects.get().height_m == 33.25
    assert send(engineer, (EXAMPLES / "gated-dam.yaml").read_bytes(), "dam.yaml").stage == "failed"

    engineer.force_login(make_user("viewer"))
    engineer.post(
        "/admin/imports/",
        {"file": SimpleUploadedFile("a.csv", b"code\nA\n"), "inventory": first.inventory_id},
    )
    assert Upload.objects.count() == 3


def test_adjusting_a_built_in_profile_without_a_change_reads_the_file_alike(engineer):
    upload = send(engineer, (EXAMPLES / "thirty-dams.csv").read_bytes())
    apply(engineer, upload)
    upload = send(engineer, (EXAMPLES / "thirty-dams.csv").read_bytes())
    assert submit(engineer, f"/admin/uploads/{upload.pk}/mapping/", {"use": ""}).status_code == 302
    assert worked(engineer).report["counts"]["unchanged"] == 30


@pytest.mark.django_db(transaction=True)
def test_a_file_that_keeps_killing_its_worker_is_given_up(client, monkeypatch):
    client.force_login(make_user("engineer"))
    upload = send(client, "code,name\nA,One\n")
    client.post(upload.get_absolute_url(), {"apply": ""})
    apply_import = services.apply_import

    def die_at_the_end(**arguments):
        apply_import(**arguments)
        raise SystemExit

    monkeypatch.setattr(services, "apply_import", die_at_the_end)
    for _ in range(MOST_ATTEMPTS):
        with pytest.raises(SystemExit):
            uploads.work_on_next()
    assert Upload.objects.get().percent == 100
    assert (worked(client).stage, Dam.objects.count()) == ("failed", 0)


def test_old_uploads_are_forgotten_with_their_files(engineer):
    old, new = send(engineer, "code\nA\n"), send(engineer, "code\nB\n", "../../b.csv")
    Upload.objects.filter(pk=old.pk).update(uploaded_at=timezone.now() - timedelta(days=15))
    uploads.forget_old_uploads()
    assert Upload.objects.get() == new
    assert (Path(old.file.path).exists(), Path(new.file.path).exists()) == (False, True)


def test_an_unknown_register_is_mapped_saved_and_applied_in_a_browser(workers, live_server, page, tmp_path):
    inventory = ensure_inventory(code="main")
    make_user("engineer", username="engineer", password=PASSWORD)
    path = tmp_path / "presas.csv"
    path.write_bytes(FOREIGN.encode("cp1252"))
    page.goto(f"{live_server.url}/admin/imports/")
    page.fill("#id_username", "engineer")
    page.fill("#id_password", PASSWORD)
    page.get_by_role("button", name="Log in").click()

    def upload():
        page.set_input_files("#id_file", path)
        expect(page.locator("#id_sheet")).to_be_empty()
        page.select_option("#id_inventory", str(inventory.pk))
        page.get_by_role("button", name="Upload and preview").click()

    upload()
    page.get_by_role("link", name="Map the columns").click()
    expect(page.get_by_label("Altura")).to_have_value("height_m")
    expect(page.get_by_label("Tierras")).to_have_value("embankment")
    page.get_by_label("Ref", exact=True).select_option("code")
    page.get_by_role("button", name="Use this mapping").click()
    expect(page.get_by_role("alert")).to_be_visible()  # the file does not say metres or feet
    page.get_by_label("Unit").select_option("ft")
    page.fill("#id_name", "presas")
    page.get_by_role("button", name="Preview").click()
    expect(page.locator("#preview")).to_contain_text("30.6324")
    expect(page.locator("#map")).to_have_attribute("data-drawn", "2")
    page.get_by_role("button", name="Use this mapping").click()
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#stage")).to_have_text("Applied")

    dam = Dam.objects.get(code="007")
    assert (dam.name, dam.dam_type, dam.latitude) == ("Alarcón <b>falso</b>", "gravity", 39.55)
    assert Profile.objects.get().name == "presas"
    page.goto(f"{live_server.url}/admin/imports/")
    upload()
    expect(page.get_by_text("read with the profile presas")).to_be_visible()


def test_a_study_is_not_applied_over_an_edit_that_its_preview_did_not_show(engineer):
    study = (EXAMPLES / "badajoz-gravity-dam.yaml").read_bytes()
    apply(engineer, send(engineer, study, "dam.yaml"))
    upload = send(engineer, study, "dam.yaml")
    Dam.objects.update(crest_level_m=490.95)

    upload = apply(engineer, upload)

    assert (upload.stage, Dam.objects.get().crest_level_m) == ("previewed", 490.95)
    assert "crest level (m) from 490.95 to 490.45" in upload.page
    assert (apply(engineer, upload).stage, Dam.objects.get().crest_level_m) == ("done", 490.45)


def test_a_message_that_quotes_a_nul_is_still_shown(engineer):
    assert "Unknown key" in send(engineer, 'format: 1\nkind: dam\n"a\\0b": 1\n', "dam.yaml").page


def test_a_position_in_parts_is_mapped_on_the_page_which_opens_with_no_error(engineer):
    upload = send(engineer, "Ref,A,B,C,D\nZ1,26,48,28,51\n")
    address = f"/admin/uploads/{upload.pk}/mapping/"
    assert 'role="alert"' not in engineer.get(address).text
    fields = ("code", "latitude", "latitude.minutes", "longitude", "longitude.minutes")
    chosen = controls_of(engineer, address) | {f"field-{place}": name for place, name in enumerate(fields)}
    chosen = controls_in(engineer.post(address, chosen)) | {"side-1-latitude": "S", "use": ""}
    assert engineer.post(address, chosen).status_code == 302
    apply(engineer, worked(engineer))
    assert Dam.objects.values_list("latitude", "longitude").get() == pytest.approx((-26.8, 28.85))


def test_the_mapping_preview_counts_the_rows_that_the_import_will_take(engineer):
    ensure_organisation(code="north")
    engineer.force_login(make_user("engineer", organisation="north"))
    upload = send(engineer, "Ref,Keeper\nZ1,north\nZ2,nobody\nZ3,nobody\n")
    address = f"/admin/uploads/{upload.pk}/mapping/"
    chosen = controls_of(engineer, address) | {"field-0": "code", "field-1": "organisation"}
    answer = engineer.post(address, chosen)
    engineer.post(address, controls_in(answer) | {"use": ""})
    counts, preview = worked(engineer).report["counts"], answer.context["preview"]
    assert (preview.valid_rows, len(preview.errors)) == (counts["created"], counts["rejected"]) == (1, 2)
