import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from portfolio.exchange import uploads
from portfolio.exchange.models import Stage, Upload
from portfolio.inventory.models import Inventory
from portfolio.inventory.services import ensure_inventory
from tests.support.factories import make_dam, make_user

NID = "NID ID,Dam Name\nZZ1,Elk\n"


@pytest.fixture
def run(command, tmp_path):
    (path := tmp_path / "nid.csv").write_text(NID)
    return lambda *flags: command("import", path, "--inventory", "us", *flags, check=False)


def currencies():
    return list(Inventory.objects.values_list("currency", flat=True))


def test_without_the_flag_it_is_euros_and_the_command_says_so(run):
    said = run("--dry-run").stdout
    assert all(words in said for words in ("counts in EUR", "--currency", "suggests USD"))
    report = json.loads(run("--json").stdout)
    assert (report["warnings"], report["currency"], currencies()) == ([], "EUR", ["EUR"])
    assert "counts in EUR" in report["notes"][0]
    assert "counts in EUR. The register's profile suggests USD" in run().stdout


def test_the_flag_sets_a_new_inventorys_currency_and_never_changes_a_stored_one(run):
    assert "is no currency" in run("--currency", "dollars").stderr
    for flags in (["--currency", "usd"], ["--currency", "USD"], []):
        assert json.loads(run("--json", *flags).stdout)["notes"] == []
    refused = run("--currency", "EUR")
    assert (refused.returncode, "counts in USD, not in EUR" in refused.stderr, currencies()) == (
        1,
        True,
        ["USD"],
    )


def test_the_admins_form_has_no_default(client, db):
    client.force_login(make_user("administrator"))
    address = reverse("admin:inventory_inventory_add")
    assert not client.get(address).context["adminform"].form["currency"].value()
    assert "currency" in client.post(address, {"code": "us"}).context["adminform"].form.errors


@pytest.mark.parametrize(
    ("role", "is_empty", "offered"),
    [("administrator", True, True), ("administrator", False, False), ("engineer", True, False)],
)
def test_the_preview_suggests_the_profiles_currency(client, db, role, is_empty, offered):
    inventory = ensure_inventory(code="main") if is_empty else make_dam().inventory
    client.force_login(make_user(role))
    client.post(
        reverse("imports"), {"file": SimpleUploadedFile("nid.csv", NID.encode()), "inventory": inventory.pk}
    )
    assert uploads.work_on_next()
    address = Upload.objects.get().get_absolute_url()
    page = client.get(address).text
    assert ("suggests USD" in page, "Count this inventory in USD" in page) == (True, offered)
    client.post(address, {"apply": "", "currency": "USD"})
    expected = (["USD"], Stage.APPLYING) if offered else (["EUR"], Stage.PREVIEWED)
    assert (currencies(), Upload.objects.get().stage) == expected
