"""A new hydrology study, from its upload to the timeline, in a browser and with real workers."""

from datetime import date

from django.db import transaction
from django.urls import reverse
from playwright.sync_api import expect

from portfolio.safetyfile.models import Extraction
from tests.support.documents import make_document
from tests.support.factories import make_modelled_dam, make_user
from tests.support.pdfs import pdf_of
from tests.support.service import wait_for
from tests.support.tabs import open_tab


def test_a_new_hydrology_study_flags_the_floods_and_moves_the_risk(workers, live_server, page):
    with transaction.atomic():
        dam = make_modelled_dam("D")
    old = make_document(dam, title="Floods of 1998", issued_on=date(1998, 5, 1))
    make_user("engineer", username="engineer", password="a new study")
    page.goto(f"{live_server.url}{reverse('sources', args=[dam.pk])}")
    page.get_by_label("Username").fill("engineer")
    page.get_by_label("Password").first.fill("a new study")
    page.get_by_role("button", name="Log in").click()

    page.select_option("#id_part", label="Floods")
    page.select_option("#id_version", str(old.pk))
    page.fill("#id_page", "12")
    page.get_by_role("button", name="Cite this page").click()
    expect(page.locator("#sources")).to_contain_text("Floods of 1998, version 1, page 12")
    page.goto(f"{live_server.url}{dam.get_absolute_url()}")
    expect(page.locator("#last-change")).to_contain_text("First calculated")
    expect(page.locator("#flags")).to_have_count(0)
    old_risk = page.inner_text("#failure-probability")

    filing = page.context.new_page()
    filing.goto(f"{live_server.url}{reverse('document-add', args=[dam.pk])}")
    study = pdf_of("An invented study.", "The 1,000-year peak is 290 m3/s, and the 10,000-year peak 430.")
    filing.set_input_files(
        "#id_file", {"name": "avenidas.pdf", "mimeType": "application/pdf", "buffer": study}
    )
    filing.select_option("#id_kind", "hydrology")
    filing.fill("#id_title", "Floods of 2024")
    filing.fill("#id_issued_on", "2024-03-01")
    filing.locator("#filing button.primary").click()
    wait_for(Extraction.objects.filter(page_count=2).exists, "the workers to read the study")
    filing.close()

    # The dam's page has not been touched.
    expect(page.locator("#flags")).to_contain_text("Superseded by Floods of 2024, version 1")
    expect(page.locator("#verdict")).to_contain_text("Floods: source superseded")
    open_tab(page, "Risk")
    for card in ("#risk", "#screening"):
        expect(page.locator(card)).to_contain_text("Floods: source superseded")
    open_tab(page, "Summary")
    page.get_by_role("link", name="Update the figures").click()
    panel = page.locator("#sources-panel")
    expect(panel.locator("option:checked")).to_contain_text("Floods of 2024")
    page.fill("#id_floods-2-peak_m3s", "290")
    page.fill("#id_floods-3-peak_m3s", "430")
    panel.get_by_label("Page").fill("3")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(panel).to_contain_text("ends at page 2")
    panel.get_by_label("Page").fill("2")
    page.get_by_role("button", name="Save", exact=True).click()

    expect(page.locator("#last-change")).to_contain_text("from 300 to 430")
    expect(page.locator("#flags, .doubts")).to_have_count(0)
    expect(page.locator("#failure-probability")).not_to_have_text(old_risk)
    after, before = dam.assessments.all()
    assert after.failure_probability > before.failure_probability
    open_tab(page, "History")
    expect(page.locator("#timeline tbody tr")).to_have_count(2)
    newest = page.locator("#timeline tbody tr").first
    expect(newest).to_contain_text("from 300 to 430")
    newest.get_by_role("link", name="took the floods from “Floods of 2024”, version 1, page 2").click()
    expect(page.locator("#rests-on")).to_contain_text("Floods of 2024, version 1, page 2")
