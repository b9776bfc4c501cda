"""Every kind of page and report that links lead to, read for programmers' words in both languages."""

import pytest

from portfolio.assessments.models import Adoption, Plan
from portfolio.assessments.services import recompute
from portfolio.exchange.demo import load_demo
from portfolio.inventory.models import Inventory, Structure
from portfolio.reports.models import ReportRequest
from portfolio.reports.pdf.issuing import issue
from portfolio.reports.pdf.keeping import content_of
from tests.support.crawling import Page, crawl, programmers_words
from tests.support.factories import make_modelled_dam, make_user
from tests.support.pdfs import pages_of
from tests.support.world import Owner, inventory_rows, organisation_rows, shared_rows

pytestmark = [pytest.mark.django_db, pytest.mark.exhaustive]


def test_the_reader_finds_what_it_should():
    bad = ["lives_lost_on_failure", "storage_curve[4]", "(421, b'go away')", "El presa fue agregado"]
    assert all(map(programmers_words, bad))
    assert Page("<p title='Help'>Crest <code>crest_level_m</code></p>").texts == ["Help", "Crest"]


def faulty_dams():
    """Errors and warnings are where a study's keys come from."""
    falling, short, unloaded = (make_modelled_dam(code) for code in ("FALLING", "SHORT", "UNLOADED"))
    falling.storage_points.filter(level_m=110).update(volume_hm3=0.5)
    short.consequence_curves.filter(kind="lives").update(points=[[400, 0], [600, 10]])
    short.outlets.update(sill_level_m=328)
    unloaded.floods.all().delete()
    unloaded.consequence_curves.all().delete()
    return [falling, short, unloaded]


def texts_of_pages(client, starts):
    for address, response in crawl(client, starts):
        assert response.status_code == 200, address
        if response["Content-Type"].startswith("text/html"):
            yield from ((address, text) for text in Page(response.text).texts)


def texts_of_reports(structures, language):
    subjects = [
        *({"inventory": each.inventory, "structure": each} for each in structures),
        *({"inventory": each} for each in Inventory.objects.all()),
        *({"inventory": each, "studies_of": "dam", "first": 20} for each in Inventory.objects.all()),
        *(
            {"inventory": each.plan.inventory, "plan": each.plan, "adopted": True}
            for each in Adoption.objects.all()
        ),
        *({"inventory": each.inventory, "plan": each} for each in Plan.objects.exclude(results=None)),
    ]
    for subject in subjects:
        report = issue(ReportRequest(language=language, asked_by="ana", **subject))
        yield from ((report.file_name, text) for text in pages_of(content_of(report)))


def test_no_page_or_report_speaks_in_identifiers_or_links_to_a_refusal(client):
    user = make_user("administrator")
    shared_rows()
    rows = organisation_rows(Owner("north", 4321), user)
    inventory_rows("north")
    load_demo()
    structures = [*faulty_dams(), rows["dam"], rows["bare"], rows["work"]]
    structures += Structure.objects.filter(code__in=["MG18-2", "LAREDO"])
    recompute()
    client.force_login(user)
    found, places = {}, set()
    for language in ("en-gb", "es"):
        user.language = language
        user.save()
        assert f'<html lang="{language}"' in client.get("/admin/").text
        starts = ["/admin/", *(each.get_absolute_url() for each in structures)]
        for place, text in (*texts_of_pages(client, starts), *texts_of_reports(structures, language)):
            places.add(place)
            found |= dict.fromkeys(programmers_words(text), place)
    assert not found, "\n".join(f"{place}: {words}" for words, place in found.items())
    assert len(places) > 150
