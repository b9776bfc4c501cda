import re
from datetime import date
from urllib.parse import quote

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from portfolio.safetyfile import verification
from portfolio.safetyfile.models import Extraction
from tests.support.browser import share_login
from tests.support.documents import make_document
from tests.support.factories import make_dam, make_user

SCRIPT = b"<script>localStorage.ran = 'yes'</script>"


def test_another_organisation_gets_nothing_and_a_viewer_changes_nothing(db, client):
    dam = make_dam()
    version = make_document(dam, title="Secret floods")
    reading = [
        reverse("safety-file", args=[dam.pk]),
        reverse("document", args=[version.document_id]),
        reverse("document-download", args=[version.pk]),
        reverse("admin:safetyfile_documentversion_history", args=[version.pk]),
    ]
    writing = [
        reverse("document-add", args=[dam.pk]),
        reverse("document-correct", args=[version.pk]),
        reverse("document-replaces", args=[version.pk]),
        reverse("document-step", args=[version.pk, "superseded"]),
    ]
    listing = reverse("admin:safetyfile_documentversion_changelist")
    assert all("/login/" in client.get(address).url for address in reading)
    for role, organisation, read, write in (("manager", "south", 404, 404), ("viewer", "north", 200, 403)):
        client.force_login(make_user(role, organisation=organisation))
        assert [client.head(address).status_code for address in reading] == [read] * 4
        assert [client.post(address, {"reason": "x"}).status_code for address in writing] == [write] * 4
        assert ("Secret floods" in client.get(listing, {"q": "floods"}).text) == (read == 200)


def test_an_engineer_corrects_and_only_a_manager_withdraws(db, client):
    version = make_document(make_dam())
    withdraw = reverse("document-step", args=[version.pk, "superseded"])
    client.force_login(make_user("engineer"))
    details = {"kind": "project", "title": "Mended", "issued_on": "1999-01-01"}
    assert "Mended" in client.post(reverse("document-correct", args=[version.pk]), details, follow=True).text
    assert client.post(withdraw, {"reason": "Wrong dam"}).status_code == 403
    client.force_login(make_user("manager"))
    assert "Wrong dam" in client.post(withdraw, {"reason": "Wrong dam"}, follow=True).text
    version.refresh_from_db()
    assert (version.status, version.superseded_by, version.issued_on) == (
        "superseded",
        None,
        date(1999, 1, 1),
    )


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("Avenidas an\u0303o 2020.v2.pdf", "Avenidas año 2020.v2.pdf"),
        ("../../settings.py", "settings.py"),
        ("C:\\plans\\presa.pdf", "presa.pdf"),
        ("..", "document"),
        ("a\r\nSet-Cookie: b\0\u202e\udcff.pdf", "aSet-Cookie: b.pdf"),
        ("ñ" * 300 + ".pdf", "ñ" * 118 + ".pdf"),
    ],
    ids=["accents", "dots", "backslashes", "only dots", "controls", "long"],
)
def test_any_file_name_is_harmless(db, client, given, shown):
    version = make_document(make_dam(), name=given, content=SCRIPT)
    assert re.fullmatch(r"documents/[0-9a-f]{2}/[0-9a-f]{32}", version.file.name)
    client.force_login(make_user("viewer"))
    answer = client.get(reverse("document-download", args=[version.pk]))
    name = f'filename="{shown}"' if shown.isascii() else f"filename*=utf-8''{quote(shown)}"
    assert answer["Content-Disposition"] == f"attachment; {name}"
    assert (answer["Content-Type"], answer["X-Content-Type-Options"]) == (
        "application/octet-stream",
        "nosniff",
    )
    assert answer["Content-Security-Policy"].startswith("sandbox;")
    assert answer.getvalue() == SCRIPT


def test_faults_and_files_without_text_are_shown(db, client):
    dam = make_dam()
    version = make_document(dam)
    Extraction.objects.update(state="no_text")
    version.file.storage.delete(version.file.name)
    verification.check_file(version=version)
    client.force_login(make_user("viewer"))
    for address in (reverse("safety-file", args=[dam.pk]), reverse("document-download", args=[version.pk])):
        text = client.get(address, follow=True).text
        assert "No text" in text
        assert re.search(r"Version 1: missing|<strong>Missing", text)


def test_a_new_study_replaces_the_old_in_a_browser_and_no_upload_runs(live_server, page, client, settings):
    settings.MAX_DOCUMENT_MB = 1
    dam = make_dam(name="Invented")
    old = make_document(dam, name="<img src=x>.html", content=SCRIPT, issued_on=date(2001, 1, 1))
    client.force_login(make_user("engineer"))
    share_login(client, page, live_server)
    page.goto(live_server.url + dam.get_absolute_url())
    page.locator(".page").get_by_role("link", name="Safety file", exact=True).click()
    with page.expect_download():
        page.get_by_role("link", name="Download", exact=True).click()
    page.get_by_role("link", name="File a document").click()
    page.wait_for_url("**/add/")  # and for its scripts

    def choose(content):
        page.set_input_files(
            "#id_file", {"name": "Crecidas.svg", "mimeType": "image/svg+xml", "buffer": content}
        )

    choose(b"x" * (2**20 + 1))
    assert "limit of 1 MB" in page.locator("#id_file").evaluate("box => box.validationMessage")
    choose(b'<svg xmlns="http://www.w3.org/2000/svg">' + SCRIPT + b"</svg>")
    page.get_by_label("Kind").select_option("hydrology")
    expect(page.get_by_label("It replaces")).to_have_value(str(old.pk))
    page.get_by_label("Date of the document").fill("2999-01-01")
    page.get_by_role("button", name="File it").click()
    expect(page.get_by_role("alert")).to_contain_text("in the future")
    page.get_by_label("Date of the document").fill("2020-01-01")
    page.get_by_role("button", name="File it").click()  # the file is still chosen
    expect(page.locator("#version-1")).to_contain_text("It supersedes <img src=x>, version 1")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download", exact=True).click()
    assert download.value.suggested_filename == "Crecidas.svg"
    assert page.evaluate("localStorage.ran") is None
