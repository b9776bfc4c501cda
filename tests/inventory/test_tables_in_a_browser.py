"""The rows of a dam's form, as its scripts add and fill them."""

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from portfolio.inventory.edits import describe, editor
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_inventory
from portfolio.inventory.trail import audit_trail
from tests.support.browser import share_login
from tests.support.factories import make_modelled_dam, make_user
from tests.support.forms import admin_url


@pytest.fixture(autouse=True)
def signed_in(client, page, live_server):
    client.force_login(make_user("engineer", username="eva"))
    share_login(client, page, live_server)


def save(page):
    with page.expect_navigation():
        page.locator("[name=_save]").click()


def test_pasting_the_same_floods_and_one_more_changes_none_of_them(page, live_server):
    dam = make_modelled_dam()
    page.goto(live_server.url + admin_url(dam))
    page.locator('a[href="#floods"]').first.click()
    paste = page.locator("#floods-group fieldset > .paste")
    paste.locator("> summary").click()
    paste.locator("textarea").fill("2\t30\t1\n10\t60\t2\n100\t120\t4\n1000\t200\t7\n10000\t300\t11")
    paste.locator("button").click()
    expect(paste.get_by_role("status")).to_contain_text("5")
    save(page)
    assert [describe(edit) for edit in audit_trail(dam) if editor(edit).startswith("eva")] == [
        "added flood: 2 years"
    ]


def test_a_new_dam_takes_a_failure_mode_with_its_steps(page, live_server):
    inventory = ensure_inventory(code="main")
    page.goto(live_server.url + reverse("admin:inventory_dam_add"))
    page.fill("#id_code", "NEW")
    page.select_option("#id_inventory", str(inventory.pk))
    page.select_option("#id_organisation", str(inventory.organisation_id))
    page.locator('a[href="#failure_modes"]').first.click()
    page.get_by_text("Add another Failure mode").click()
    page.fill("#id_failure_modes-0-name", "Piping")
    page.select_option("#id_failure_modes-0-loading", "normal")
    page.locator("#failure_modes-0-steps-data .add-row").last.click()
    page.select_option("#id_failure_modes-0-steps-0-kind", "constant")
    page.fill("#id_failure_modes-0-steps-0-probability", "0.00001")
    save(page)
    assert Dam.objects.get().failure_modes.get().steps.get().probability == 1e-5
