from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from threading import Barrier

import pytest
from django.db import connection, transaction
from django.urls import reverse
from django.utils import timezone

from portfolio.assessments.models import Assessment, ScreeningResult
from portfolio.assessments.services import recompute
from portfolio.config import environment
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam
from portfolio.reports import mail
from portfolio.reports.digest import delivery, sections
from portfolio.reports.models import Subscription
from portfolio.safetyfile.models import FileCheck
from tests.support.coastal import make_work
from tests.support.documents import make_document
from tests.support.factories import SCREENING_INPUTS, make_dam, make_user
from tests.support.smtp import smtp_server
from tests.support.workers import turn_of

pytestmark = pytest.mark.django_db


@pytest.fixture
def box(settings):
    with smtp_server(settings) as mailbox:
        yield mailbox


def subscriber(name="reader", **scope):
    user = make_user("viewer", username=name, **scope)
    user.email = f"{name}@example.org"
    user.save()
    Subscription.objects.create(user=user)
    return user


def week(number, **later):
    delivery.send_due_digests(timezone.now() + timedelta(days=8 * number, **later))


def classed(structure, screening_class):
    ScreeningResult.objects.create(
        structure=structure, screening_class=screening_class, status="complete", inputs={}, **_result()
    )


def judged(structure, verdict):
    Assessment.objects.create(
        structure=structure, tolerability=verdict, failure_probability=0.1, study={}, **_result()
    )


def _result():
    return {"effective_on": date(2024, 1, 1), "cause": [{"source": "recheck"}], "result": {}}


def test_a_change_of_class_is_told_once_with_the_edit_that_caused_it(box, settings):
    settings.SITE_URL = "https://dams.example/"
    dam = make_dam("D", **SCREENING_INPUTS | {"ungated_capacity_m3s": 3000.0})
    recompute()
    user = subscriber()
    for author, capacity in [("first", 20.0), ("second", 10.0)]:
        with editing(author=author, via="admin"):
            Dam.objects.update(ungated_capacity_m3s=capacity)
        recompute()
    week(0)
    assert not box.received
    for number in (1, 1, 2):
        week(number)
    (body,) = box.bodies(user)
    assert "D: from Low study priority (A) to Detailed study needed (C)" in body
    assert "first changed" in body
    assert "second" not in body
    assert f"https://dams.example{dam.get_absolute_url()}" in body


def test_a_change_of_tier_is_told_with_its_cause(box):
    make_dam("D", hazard_category="high", condition="satisfactory")
    recompute()
    user = subscriber()
    with editing(author="inspector", via="admin"):
        Dam.objects.update(condition="poor")
    recompute()
    week(1)
    (body,) = box.bodies(user)
    assert "D: from Tier 4 to Tier 1" in body
    assert "inspector changed" in body


def test_only_net_changes_and_bad_first_results_are_news(box):
    back, lost, retired, mild, grave = (make_dam(code) for code in ("BACK", "LOST", "GONE", "MILD", "GRAVE"))
    work = make_work("MOLE")
    for dam in (back, lost, retired):
        classed(dam, "A")
    judged(work, "tolerable")
    user = subscriber()
    for dam, new in [(back, "C"), (back, "A"), (lost, None), (retired, "C"), (mild, "A"), (grave, "C")]:
        classed(dam, new)
    judged(work, "intolerable")
    Dam.objects.filter(pk=retired.pk).update(retired_on=date(2024, 1, 1))
    week(1)
    assert [line for line in box.bodies(user)[0].splitlines() if line.startswith("- ")] == [
        f"- {work}: from Tolerable to Intolerable",
        "- GRAVE: Detailed study needed (C), at its first result",
        "- LOST: from Low study priority (A) to No class",
    ]


def test_a_verdict_that_the_method_moved_says_so_however_many_edits_came_with_it(box):
    judged(dam := make_dam("MOVED"), "tolerable")
    user = subscriber()
    cause = [{"source": "method", "before": "1", "after": "2"}, *[{"source": "recheck"}] * 5]
    values = _result() | {
        "cause": cause,
        "result": {"footing": {"left_out": ["earthquake"]}, "verdict": {"coverage": {"status": "partial"}}},
    }
    Assessment.objects.create(
        structure=dam, tolerability="intolerable", failure_probability=0.1, study={}, **values
    )
    week(1)
    said = ["from Tolerable to Intolerable", "New method: version 2 replaces 1.", "Leaves out: earthquakes."]
    assert [text for text in said if text not in box.bodies(user)[0]] == []


def trouble(dam):
    """Something for every section."""
    classed(dam, "C")
    judged(dam, "intolerable")
    for kind, days in [("annual_report", 400), ("inspection", 350)]:
        dam.inventory.requirements.get_or_create(
            structure_kind="dam", hazard_category="high", kind=kind, renew_months=12
        )
        make_document(dam, kind=kind, issued_on=timezone.localdate() - timedelta(days=days))
    old = make_document(dam, issued_on=date(2001, 1, 1))
    dam.citations.create(subject="floods", version=old)
    make_document(dam, document=old.document, content=b"New.")
    FileCheck.objects.update_or_create(
        version=old, defaults={"checked_at": timezone.now(), "fault": "altered"}
    )
    gauge = dam.instruments.create(code="P1", kind="piezometer", unit="m")
    gauge.notices.create(level="alarm", time=timezone.now(), value=101.25, threshold=100)


def test_each_reader_is_told_only_of_what_they_may_see(box):
    north, south = subscriber("north", organisation="north"), subscriber("south", organisation="south")
    outsider, gone = subscriber("outsider", inventory="other"), subscriber("gone")
    gone.is_active = False
    gone.save()
    trouble(make_dam("NORTHERN"))
    trouble(make_dam("SOUTHERN", organisation="south"))
    week(1)
    for user, own, foreign in [(north, "NORTHERN", "SOUTHERN"), (south, "SOUTHERN", "NORTHERN")]:
        (body,) = box.bodies(user)
        assert body.count(f"- {own}: ") == body.count(" (1)\n") == 7
        assert foreign not in body
    assert box.bodies(outsider) == box.bodies(gone) == []


def test_names_stay_text(box):
    user = subscriber()
    name = "Peña <script>alert(1)</script>\r\nBcc: other@example.org\n.\n"
    classed(make_dam("D", name=name), "C")
    week(1)
    mail.send(user, name, "Text.")
    flat = "Peña <script>alert(1)</script> Bcc: other@example.org ."
    assert f"- {flat} (D): " in box.bodies(user)[0]
    assert box.received[1][1]["Subject"].strip() == flat  # a folded header is read with its leading space
    for recipients, message in box.received:
        assert (recipients, message["Bcc"], message.get_content_type()) == ([user.email], None, "text/plain")


def test_a_section_is_cut_short_and_says_so(box):
    user = subscriber()
    for _ in range(sections.MOST_ITEMS + 3):
        classed(make_dam(), "C")
    week(1)
    (body,) = box.bodies(user)
    assert body.count("\n- ") == sections.MOST_ITEMS
    assert "And 3 more." in body


def test_a_failed_delivery_is_retried_and_loses_nothing(box, client):
    user = subscriber()
    classed(make_dam("EARLY"), "C")
    box.busy = True
    week(1)
    client.force_login(user)
    assert "Try again later" in client.get(reverse("digest")).text
    box.busy = False
    classed(make_dam("LATE"), "C")
    week(1, minutes=1)
    assert not box.received
    week(1, minutes=6)
    (body,) = box.bodies(user)
    assert "EARLY" in body
    assert "LATE" in body
    assert "Try again later" not in client.get(reverse("digest")).text


def test_bad_addresses_stop_no_other_and_only_administrators_see_them(box, client):
    refused, malformed, good = subscriber("refused"), subscriber("malformed"), subscriber("good")
    box.refused.add(refused.email)
    malformed.email = "one\nBcc: two@example.org"
    malformed.save()
    classed(make_dam(), "C")
    week(1)
    assert [recipients for recipients, _ in box.received] == [[good.email]]
    for user, shown in [(good, False), (make_user("administrator"), True)]:
        client.force_login(user)
        text = client.get(reverse("digest")).text
        assert ("No such mailbox" in text, "is not valid" in text) == (shown, shown)


def test_with_no_mail_server_nothing_passes_for_sent_and_the_news_waits(client, settings):
    user = subscriber()
    classed(make_dam("WAITING"), "C")
    week(1)
    assert Subscription.objects.get().last_sent_at is None
    client.force_login(user)
    assert "No mail server is configured" in client.get(reverse("digest")).text
    with pytest.raises(mail.NotSent, match="RESGUARDO_SMTP_HOST"):
        mail.send(user, "Subject", "Text.")
    with smtp_server(settings) as box:
        week(1)
    assert "WAITING" in box.bodies(user)[0]


def test_a_user_previews_subscribes_and_unsubscribes(box, client):
    user = make_user("viewer")
    client.force_login(user)
    classed(make_dam("D", name="<b>Bold"), "C")
    assert "- &lt;b&gt;Bold (D)" in client.get(reverse("digest")).text
    for action, count in [("subscribe", 1), ("subscribe", 1), ("unsubscribe", 0)]:
        client.post(reverse("digest"), {action: ""})
        assert Subscription.objects.filter(user=user).count() == count
    assert not box.received


def in_own_connection(function):
    try:
        return function()
    finally:
        connection.close()


@pytest.mark.django_db(transaction=True)
def test_two_workers_at_once_send_one(box):
    user = subscriber()
    Subscription.objects.update(last_run_at=timezone.now() - timedelta(days=8))
    classed(make_dam(), "C")
    box.delay_s, together = 0.3, Barrier(2)

    def work():
        together.wait()
        turn_of("digest")

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(in_own_connection, [work, work]))
    assert len(box.bodies(user)) == 1


@pytest.mark.django_db(transaction=True)
def test_a_result_that_is_committed_after_a_digest_is_in_the_next(box):
    user, dam = subscriber(), make_dam("SLOW")
    with transaction.atomic(), ThreadPoolExecutor(1) as pool:
        classed(dam, "C")
        pool.submit(in_own_connection, lambda: week(1)).result()
    assert not box.received
    week(2)
    assert "SLOW" in box.bodies(user)[0]


@pytest.mark.parametrize(("name", "value"), [("PORT", "smtp"), ("PORT", "0"), ("SECURITY", "yes")])
def test_a_bad_mail_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"RESGUARDO_SMTP_{name}", value)
    with pytest.raises(environment.SetupError, match=f"RESGUARDO_SMTP_{name}"):
        environment.smtp_port()


def test_a_verdict_that_followed_another_is_not_called_the_first(box):
    user, dam = subscriber(), make_dam("D")
    judged(dam, "tolerable")
    judged(dam, "intolerable")
    week(1)
    assert "D: from Tolerable to Intolerable" in box.bodies(user)[0]


def test_a_digest_that_is_refused_for_good_waits_for_the_next(box):
    user = subscriber()
    judged(make_dam("D"), "intolerable")
    box.refused.add(user.email)
    week(1)
    assert "550 No such mailbox" in Subscription.objects.get().error
    assert delivery.due_subscriptions(timezone.now() + timedelta(days=8, seconds=1)) == []
    box.refused.clear()
    week(2)
    assert "D: Intolerable" in box.bodies(user)[0]
