"""Names that could be taken for code. PDFs are checked in pdf/test_contents.py."""

from datetime import timedelta
from xml.etree import ElementTree

from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from portfolio.assessments.services import recompute
from portfolio.inventory.models import Dam
from portfolio.reports.digest.delivery import send_due_digests
from portfolio.reports.models import Subscription
from tests.support.browser import share_login
from tests.support.factories import make_modelled_dam, make_user
from tests.support.smtp import smtp_server

NAMES = ("<script>", "=1+1", '#import "x"')


def test_they_stay_text_in_pages_charts_pop_ups_and_emails(live_server, page, client, settings):
    dams = [
        make_modelled_dam(name, name=name, crest_level_m=crest_m, latitude=40, longitude=place)
        for place, (name, crest_m) in enumerate(zip(NAMES, (102, 103.2, 104.4), strict=True))
    ]
    assert recompute() == []
    user = make_user("viewer")
    user.email = "reader@example.org"
    user.save()
    Subscription.objects.create(user=user)
    client.force_login(user)
    share_login(client, page, live_server)
    chart = ElementTree.fromstring(client.get(reverse("overview-fn-chart")).content)
    labels = [label.text for label in chart.iterfind(".//{*}text")]

    for dam in dams:
        assert any(dam.name in label for label in filter(None, labels))
        page.goto(live_server.url + reverse("admin:index"))
        page.locator("#portfolio-map").get_by_role("button", name=str(dam)).click()
        link = page.locator(".leaflet-popup-content a")
        expect(link).to_have_text(str(dam))
        link.click()
        expect(page.locator("h2.name")).to_have_text(dam.name)

    Dam.objects.update(crest_level_m=109)
    assert recompute() == []
    with smtp_server(settings) as mailbox:
        send_due_digests(timezone.now() + timedelta(days=8))
        [body] = mailbox.bodies(user)
    assert [dam.name for dam in dams if f"- {dam}: " not in body] == []
    assert mailbox.received[0][1].get_content_type() == "text/plain"
