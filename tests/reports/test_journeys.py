"""What each role comes to do, from logging in, in a browser and in both languages."""

import pytest
from django.urls import reverse
from django.utils import translation
from playwright.sync_api import expect

from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam
from portfolio.reports.pdf import issuing
from tests.support.factories import (
    PASSWORD,
    SCREENING_INPUTS,
    make_dam,
    make_measure,
    make_modelled_dam,
    make_plan,
    make_user,
)
from tests.support.pdfs import pages_of
from tests.support.tabs import TABS, tab

LANGUAGES = {"en-gb": "English", "es": "Español"}
MOST_TAB_PRESSES = 150
SCROLLS_SIDEWAYS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"


class Visitor:
    """Finds controls by their words, which tests give in English."""

    def __init__(self, page, site, language):
        self.page, self.site, self.language = page, site, language
        self.by_keyboard = False

    def words(self, english):
        with translation.override(self.language):
            shown = translation.gettext(english)
        assert (shown == english) == (self.language == "en-gb"), f"Not translated: {english}"
        return shown

    def number(self, english):
        return english.replace(".", ",") if self.language == "es" else english

    def link(self, english, within="#content"):
        return self.page.locator(within).get_by_role("link", name=self.words(english), exact=True).first

    def button(self, english):
        return self.page.get_by_role("button", name=self.words(english), exact=True)

    def in_side_bar(self, english):
        return self.page.locator("#nav-sidebar").get_by_role("link", name=self.words(english), exact=True)

    def tab_to(self, control):
        """With the Tab key, since `focus()` also reaches what a keyboard cannot."""
        target = control.element_handle()
        for _ in range(MOST_TAB_PRESSES):
            if target.evaluate("element => element === document.activeElement"):
                return
            self.page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {control}")

    def use(self, control):
        if self.by_keyboard:
            self.tab_to(control)
            self.page.keyboard.press("Enter")
        else:
            control.click()

    def follow(self, control):
        with self.page.expect_navigation():
            self.use(control)

    def open_tab(self, english):
        self.follow(self.link(english, "#structure-tabs"))

    def log_in(self, username):
        self.page.goto(f"{self.site}/admin/")
        self.follow(self.page.get_by_role("button", name=LANGUAGES[self.language]))
        for box, text in (("#id_username", username), ("#id_password", PASSWORD)):
            self.tab_to(self.page.locator(box))
            self.page.keyboard.type(text)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")
        expect(self.page.locator("html")).to_have_attribute("lang", self.language)

    def log_in_as(self, role):
        self.log_in(make_user(role, username=role, password=PASSWORD).username)

    def download_first_report(self):
        with self.page.expect_download() as download:
            self.use(self.page.locator("#issued tbody a").first)
        return pages_of(download.value.path().read_bytes())


@pytest.fixture(params=LANGUAGES)
def visitor(request, page, live_server, settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # quick
    page.set_viewport_size({"width": 1280, "height": 900})
    return Visitor(page, live_server.url, request.param)


@pytest.fixture
def dam(transactional_db):
    """Intolerable, with one measure, beside a dam that is only screened."""
    dam = make_modelled_dam("D1", name="Peña Alta", crest_level_m=103.5, latitude=40, longitude=-3)
    make_measure(dam, "PARAPET")
    make_dam("D2", name="Río Seco", **SCREENING_INPUTS)
    assert recompute() == []
    return dam


def narrow_the_spillway(dam):
    dam.outlets.update(length_m=12.5)
    assert recompute() == []


def test_a_viewer_goes_from_a_figure_to_its_cause_and_a_pdf_by_keyboard_alone(visitor, dam):
    page, visitor.by_keyboard = visitor.page, True
    narrow_the_spillway(dam)
    visitor.log_in_as("viewer")

    tile = page.locator(".attention li", has_text=visitor.words("Intolerable risk"))
    expect(tile.locator("b")).to_have_text("1")
    visitor.follow(tile.get_by_role("link"))
    expect(page.locator("#result_list tbody tr")).to_have_count(1)
    visitor.follow(page.get_by_role("link", name="Peña Alta"))
    expect(page.locator("#verdict")).to_be_visible()
    expect(visitor.link("Edit data")).to_have_count(0)

    visitor.open_tab("History")
    visitor.follow(visitor.link("What changed"))
    expect(page.locator("#shares svg")).to_contain_text(visitor.words("Outlets"))
    expect(page.locator("#content")).to_contain_text(visitor.number("12.5"))

    visitor.follow(page.locator(f'#content a[href^="{dam.get_absolute_url()}"]').first)
    visitor.follow(visitor.link("PDF report"))
    visitor.follow(visitor.button("Issue now"))
    assert visitor.download_first_report()[0].startswith(f"{visitor.words('Risk statement')} Peña Alta")


def test_an_engineer_finds_a_dam_raises_its_crest_and_sees_the_new_risk(visitor, dam):
    page = visitor.page
    visitor.log_in_as("engineer")
    visitor.follow(visitor.in_side_bar("Dams"))
    page.fill("#searchbar", "pena")
    with page.expect_navigation():
        page.press("#searchbar", "Enter")
    expect(page.locator("#result_list tbody tr")).to_have_count(1)
    visitor.follow(page.get_by_role("link", name="Peña Alta"))
    old_risk = page.inner_text("#failure-probability")

    visitor.follow(visitor.link("Edit data"))
    expect(page.locator("#id_crest_level_m")).to_have_value(visitor.number("103.5"))
    page.fill("#id_crest_level_m", visitor.number("104.25"))
    visitor.follow(page.locator("[name=_save]"))
    assert Dam.objects.get(pk=dam.pk).crest_level_m == 104.25
    expect(page.locator("#stale")).to_be_visible()

    assert recompute() == []
    expect(page.locator("#stale")).to_have_count(0, timeout=15_000)  # with no reload
    expect(page.locator("#failure-probability")).not_to_have_text(old_risk)
    expect(page.locator("#last-change")).to_contain_text(visitor.number("104.25"))
    visitor.open_tab("Measures")
    visitor.follow(page.locator("#measures").get_by_role("link", name="PARAPET"))
    expect(visitor.link("Approve")).to_have_count(0)


def test_a_manager_approves_a_measure_adopts_a_plan_and_issues_its_programme(visitor, dam, monkeypatch):
    monkeypatch.setattr(issuing, "nudge", lambda: None)
    page, plan = visitor.page, make_plan("Plan 2030")
    visitor.log_in_as("manager")
    visitor.follow(visitor.in_side_bar("Measures"))
    visitor.follow(page.locator("#result_list").get_by_role("link", name="PARAPET").first)
    visitor.follow(visitor.link("Approve"))
    visitor.follow(visitor.button("Approve"))
    assert dam.measures.get().status == "approved"
    assert recompute() == []

    visitor.follow(visitor.in_side_bar("Plans"))
    visitor.follow(page.locator("#result_list").get_by_role("link", name=plan.name))
    visitor.follow(visitor.link("Adopt…"))
    visitor.follow(visitor.button("Adopt this sequence"))
    expect(page.locator("#adoption")).to_contain_text(visitor.words("This version is frozen, and in force."))

    visitor.follow(visitor.link("PDF report"))
    visitor.follow(visitor.button("Issue or schedule"))
    expect(
        page.get_by_text(visitor.words("It is being made, and will appear here by itself."))
    ).to_be_visible()
    assert issuing.issue_next()
    pages = visitor.download_first_report()
    assert pages[0].startswith(f"{visitor.words('Investment programme')} {plan.name}")
    assert "PARAPET" in " ".join(pages)


def test_an_administrator_gives_a_role_that_opens_one_organisations_dams(visitor):
    page = visitor.page
    own = make_dam("D1", name="Peña Alta")
    make_dam("D2", name="Río Seco", organisation="south")
    make_user(None, username="newcomer", password=PASSWORD)
    visitor.log_in_as("administrator")
    page.locator("summary", has_text=visitor.words("Control access")).click()
    visitor.follow(visitor.in_side_bar("Users and roles"))
    visitor.follow(page.get_by_role("link", name="newcomer"))
    page.select_option("#id_grants-0-role", "viewer")
    page.select_option("#id_grants-0-organisation", str(own.organisation_id))
    visitor.follow(page.locator("[name=_save]"))

    page.context.clear_cookies()
    visitor.log_in("newcomer")
    expect(page.locator("#nav-sidebar")).not_to_contain_text(visitor.words("Users and roles"))
    visitor.follow(visitor.in_side_bar("Dams"))
    expect(page.locator("#result_list tbody tr")).to_have_count(1)
    expect(page.locator("#result_list")).to_contain_text("Peña Alta")


def test_a_phone_shows_every_figure_of_a_table_whole(visitor, dam):
    page = visitor.page
    narrow_the_spillway(dam)
    visitor.log_in_as("manager")
    page.set_viewport_size({"width": 390, "height": 800})
    cut = """cells => cells.filter(cell => cell.checkVisibility() && /\\d/.test(cell.textContent)
        && cell.getBoundingClientRect().right > innerWidth).map(cell => cell.textContent)"""
    for address in (reverse("admin:index"), *(tab(dam, name) for name in TABS)):
        page.goto(visitor.site + address)
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        assert page.locator("#content td").evaluate_all(cut) == [], address


def test_the_main_pages_fit_a_desk_and_a_tablet(visitor, dam):
    page, plan = visitor.page, make_plan()
    narrow_the_spillway(dam)
    visitor.log_in_as("manager")
    too_wide = []
    for address in (
        reverse("admin:index"),
        reverse("admin:inventory_dam_changelist"),
        *(tab(dam, name) for name in TABS),
        reverse("compare", args=[dam.pk]),
        reverse("admin:inventory_dam_change", args=[dam.pk]),
        plan.get_absolute_url(),
        reverse("reports"),
    ):
        assert page.goto(visitor.site + address).ok
        for width in (820, 1280):
            page.set_viewport_size({"width": width, "height": 900})
            page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
            if page.evaluate(SCROLLS_SIDEWAYS):
                too_wide.append((address, width))
    assert too_wide == []

    page.evaluate("document.querySelector('#issued').style.width = '2000px'")  # the check can fail
    assert page.evaluate(SCROLLS_SIDEWAYS)
