"""The product's promise, in a browser against `resguardo serve --demo`."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.factories import PASSWORD, make_measure, make_modelled_dam, make_plan, make_user
from tests.support.service import wait_for
from tests.support.tabs import open_tab


@pytest.fixture
def demo(new_installation):
    with new_installation() as installation:
        service = installation.serve("--demo")
        with service.connect() as database:
            waiting = "SELECT FROM inventory_stalemark UNION ALL SELECT FROM assessments_planmark LIMIT 1"
            wait_for(lambda: not database.execute(waiting).fetchall(), "the demo's results", 600)
        yield service


def sign_in(page, service, username, password):
    page.goto(service.url)
    page.get_by_label("Username").fill(username)
    page.get_by_label("Password").first.fill(password)
    page.get_by_role("button", name="Log in").click()
    expect(page.get_by_role("heading", name="Dams in service")).to_be_visible()


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()


def steps_of(plan_page):
    """Read in one go, since the page redraws itself, and not as innerText, which differs until the page is shown."""
    rows = plan_page.locator("#sequence tbody tr")
    read = "rows => rows.map(row => [1, 2].map(column => row.cells[column].textContent))"
    steps = [tuple(" ".join(cell.split()) for cell in step) for step in rows.evaluate_all(read)]
    assert len(steps) > 1
    return steps


@pytest.mark.essential
def test_an_engineer_raises_a_crest_and_everything_follows(demo, page, tmp_path):
    sign_in(page, demo, "admin", demo.password)
    page.goto(f"{demo.url}/admin/inventory/user/add/")
    page.fill("#id_username", "engineer")
    for box in ("#id_password1", "#id_password2"):
        page.fill(box, "half a metre higher")
    page.select_option("#id_grants-0-role", "engineer")
    save(page)
    expect(page.get_by_text("was added successfully")).to_be_visible()
    page.context.clear_cookies()
    sign_in(page, demo, "engineer", "half a metre higher")

    plan_page = page.context.new_page()
    plan_page.goto(demo.url)
    plan_page.get_by_role("link", name="Cáceres and Badajoz joint plan").click()
    expect(plan_page.locator("#timeline tbody tr")).to_have_count(1)
    old_steps = steps_of(plan_page)

    page.goto(f"{demo.url}/admin/inventory/dam/?q=badajoz")
    page.get_by_role("link", name="MG18-2").click()
    expect(page.locator("#verdict h2")).to_contain_text("Intolerable")
    open_tab(page, "Risk")
    expect(page.locator("#risk h2")).to_contain_text("Intolerable")
    old_risk, old_estimate = (
        page.inner_text(name) for name in ("#failure-probability", "#screening-probability")
    )
    page.get_by_role("link", name="Edit data").click()
    expect(page.locator("#id_crest_level_m")).to_have_value("490.45")
    page.fill("#id_crest_level_m", "490.95")
    save(page)

    # Nobody reloads either page.
    edit = "engineer changed crest level (m) from 490.45 to 490.95"
    expect(page.locator("#last-change")).to_contain_text(edit)
    expect(page.locator("#failure-probability")).not_to_have_text(old_risk)
    open_tab(page, "Risk")
    expect(page.locator("#screening-probability")).not_to_have_text(old_estimate)
    expect(page.locator("#risk .plot svg")).to_be_visible()
    open_tab(page, "History")
    expect(page.locator("#timeline tbody tr")).to_have_count(2)
    newest = page.locator("#timeline tbody tr").first
    expect(newest).to_contain_text(edit)
    expect(plan_page.locator("#timeline tbody tr").first).to_contain_text(
        "MG18-2: engineer changed crest level"
    )
    new_steps = steps_of(plan_page)
    kept = set(old_steps) & set(new_steps)
    assert [step for step in new_steps if step in kept] != [step for step in old_steps if step in kept]

    with page.expect_download() as download:
        newest.get_by_role("link", name="Download").click()
    download.value.save_as(tmp_path / "study.yaml")
    with demo.connect() as database:
        [(stored,)] = database.execute("SELECT result FROM assessments_assessment ORDER BY id DESC LIMIT 1")
    assert json.loads(demo.run("calc", tmp_path / "study.yaml", "--json").stdout) == stored


def test_a_failure_mode_with_a_curve_and_a_measure_are_entered_through_forms(live_server, workers, page):
    make_measure(make_modelled_dam("D1"), "PARAPET")
    make_plan("Joint plan")
    make_user("engineer", username="engineer", password=PASSWORD)
    sign_in(page, live_server, "engineer", PASSWORD)
    page.goto(f"{live_server.url}/admin/inventory/dam/?q=D1")
    page.get_by_role("link", name="D1").click()
    page.get_by_role("link", name="Edit data").click()
    page.get_by_role("link", name="Failure modes").click()
    page.get_by_text("Add another Failure mode").click()
    page.fill("#id_failure_modes-1-name", "piping")
    page.select_option("#id_failure_modes-1-loading", "normal")
    page.get_by_text("Add another Step").locator("visible=true").last.click()
    step = "failure_modes-1-steps-0"
    page.select_option(f"#id_{step}-kind", "curve")
    page.select_option(f"#id_{step}-by", "level_m")
    for point in [("90", "0"), ("100", "0.001")]:
        row = page.locator(f"#id_{step}-curve tbody tr").last.element_handle()
        for box, value in zip(row.query_selector_all("input"), point, strict=True):
            box.fill(value)
    save(page)
    open_tab(page, "Risk")
    expect(page.locator("#risk").get_by_role("cell", name="piping", exact=True)).to_be_visible()

    open_tab(page, "Measures")
    page.get_by_role("link", name="Add a measure").click()
    page.fill("#id_code", "FILTER")
    page.fill("#id_cost", "1000")
    page.select_option("#id_changes-0-kind", "scale_mode")
    expect(page.locator("#id_changes-0-height_m")).to_be_hidden()
    page.select_option("#id_changes-0-failure_mode", label="piping")
    page.fill("#id_changes-0-factor", "0.1")
    save(page)
    open_tab(page, "Measures")
    expect(page.locator(".in-plan", has_text="joint plan")).to_contain_text("FILTER at step 1")
