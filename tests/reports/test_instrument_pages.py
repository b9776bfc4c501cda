import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from portfolio.reports import mail, notice_emails
from portfolio.reports.charts.instruments import thinned
from portfolio.reports.pages.safety_file.instrument_forms import InstrumentForm
from portfolio.safetyfile.models import NoticeEmail
from portfolio.safetyfile.monitoring.excursions import Trace
from portfolio.safetyfile.monitoring.readings import set_aside
from tests.support.factories import make_dam, make_user
from tests.support.instruments import days_ago, load, make_instrument

HOSTILE = '=<script>alert("$x$")</script>\nBcc: x'


@pytest.fixture
def alarmed(db):
    instrument = make_instrument(make_dam(name=HOSTILE), HOSTILE, name=HOSTILE, unit="<b>m", upper_alarm=10)
    instrument.modes.add(instrument.structure.registered_modes.create(code="FM1", name=HOSTILE))
    load(instrument, {2: 5, 1: 11})
    return instrument


def addresses(instrument):
    of_structure, own = [instrument.structure_id], [instrument.pk]
    reading = [reverse(name, args=of_structure) for name in ("instruments", "structure", "structure-notices")]
    reading += [reverse(name, args=own) for name in ("instrument", "readings-download")]
    writing = [reverse(name, args=of_structure) for name in ("instrument-add", "readings-import")]
    writing += [
        reverse(name, args=own) for name in ("instrument-change", "notices-acknowledge", "reading-add")
    ]
    return reading, [*writing, reverse("reading-set-aside", args=[instrument.readings.first().pk])]


@pytest.mark.parametrize(
    ("role", "organisation", "reads", "writes"),
    [("engineer", "north", 200, 200), ("viewer", "north", 200, 403), ("manager", "south", 404, 404)],
)
@pytest.mark.slow
def test_roles_and_other_organisations(client, alarmed, role, organisation, reads, writes):
    client.force_login(make_user(role, organisation=organisation))
    reading, writing = addresses(alarmed)
    assert {client.get(address).status_code for address in reading} == {reads}
    assert {client.post(address).status_code for address in writing} == {writes}
    for address in (reverse("notices"), reverse("admin:index")):
        assert ("FM1" in client.get(address).text) == (reads == 200)


def test_names_stay_text(client, alarmed):
    client.force_login(make_user("engineer"))
    *pages, download = addresses(alarmed)[0]
    for address in [*pages, reverse("notices"), reverse("admin:index")]:
        text = client.get(address).text
        assert "FM1: =&lt;script&gt;" in text
        assert "<script>alert" not in text
        assert "<b>m" not in text
    assert "'=<script>" in client.get(download).getvalue().decode()


def test_the_form_names_what_is_wrong(client, alarmed):
    client.force_login(make_user("engineer"))
    make_instrument(alarmed.structure, "PZ-2")
    foreign = make_dam().registered_modes.create(code="X", name="X")
    given = {
        "code": "pz-2",
        "name": "n",
        "kind": "other",
        "unit": "m",
        "overdue_days": 9,
        "modes": [foreign.pk],
    }
    response = client.post(
        reverse("instrument-add", args=[alarmed.structure_id]), given | {"upper_alert": 5, "upper_alarm": 4}
    )
    assert set(response.context["form"].errors) == {"code", "modes", "__all__"}
    assert "must rise in this order" in response.text


def test_a_code_taken_between_the_check_and_the_save_is_a_form_error(client, db, monkeypatch):
    dam, check = make_dam(), InstrumentForm.is_valid

    def overtaken(form):
        assert check(form)
        make_instrument(dam, "PZ-2", name="First")
        return True

    monkeypatch.setattr(InstrumentForm, "is_valid", overtaken)
    client.force_login(make_user("engineer"))
    given = {"code": "pz-2", "name": "Second", "kind": "other", "unit": "m", "overdue_days": 9}
    response = client.post(reverse("instrument-add", args=[dam.pk]), given)
    assert "already has an instrument with this code" in response.text
    assert 'value="Second"' in response.text
    assert dam.instruments.get().name == "First"


def test_a_download_imports_again_as_nothing_new(client, db):
    instrument = make_instrument()
    load(instrument, {3: -1.234, 2: 1 / 3, 1: 7})
    set_aside(reading=instrument.readings.get(value=7), reason="Frozen", author="a")
    client.force_login(make_user("engineer"))
    file = SimpleUploadedFile(
        "r.csv", client.get(reverse("readings-download", args=[instrument.pk])).getvalue()
    )
    report = client.post(reverse("readings-import", args=[instrument.structure_id]), {"file": file}).context[
        "report"
    ]
    assert {fate: count for fate, count in report.values.items() if count} == {
        "already_stored": 2,
        "missing": 1,
    }


def test_the_report_names_what_was_left_out(client, db):
    instrument = make_instrument(code="Q1", unit="l/s", upper_alert=3)
    client.force_login(make_user("engineer"))
    file = SimpleUploadedFile("l.csv", b"time,Q1 (l/min),<X>\n2024-12-01,200,1\n2024-12-02,dry,1\n")
    text = client.post(reverse("readings-import", args=[instrument.structure_id]), {"file": file}).text
    for words in ["no instrument &quot;&lt;X&gt;", "&quot;dry&quot; is not a number", "threshold of 3 l/s"]:
        assert words in text


def test_thinning_keeps_extremes_and_gaps():
    seconds = np.delete(np.arange(200_000) * 600, np.s_[90_000:90_010])
    values = np.sin(np.arange(len(seconds)) / 999)
    values[[777, 150_001]] = 9, -9
    times, drawn = thinned(Trace(seconds, values), np.inf)
    assert len(drawn) < 3000
    assert (np.nanmin(drawn), np.nanmax(drawn)) == (-9, 9)
    [gap] = np.flatnonzero(np.isnan(drawn))
    assert times[[gap - 1, gap + 1]].astype(int).tolist() == [89_999 * 600, 90_010 * 600]


def test_emails_go_once_to_those_responsible_and_are_retried(db, settings, mailoutbox, monkeypatch):
    settings.EMAIL_HOST = "mail.invalid"  # the tests' backend keeps messages in memory
    roles = [
        ("engineer", "north"),
        ("manager", None),
        ("viewer", "north"),
        ("engineer", "south"),
        ("engineer", None),
    ]
    users = [make_user(role, organisation=organisation) for role, organisation in roles]
    for user in users:
        user.email = f"{user.username}@example.org"
        user.save()
    load(make_instrument(name=HOSTILE, upper_alert=10, upper_alarm=20), {4: 11, 3: 5, 2: 12, 1: 21})
    users[-1].grants.all().delete()

    def refuse(*_arguments):
        raise mail.NotSent("The server is down.")

    with monkeypatch.context() as patch:
        patch.setattr(mail, "send", refuse)
        notice_emails.send_due()
    notice_emails.send_due()
    assert not mailoutbox  # it waits before the next try
    NoticeEmail.objects.exclude(due_at=None).update(due_at=timezone.now())
    for _again in range(2):
        notice_emails.send_due()
    assert [message.to for message in mailoutbox] == [[users[0].email], [users[1].email]]
    assert mailoutbox[0].subject.startswith("Alarm at ")
    assert mailoutbox[0].subject.endswith("and 2 more notices")
    assert "\nBcc" not in mailoutbox[0].body
    assert not NoticeEmail.objects.exclude(due_at=None).exists()


def test_from_a_file_to_an_acknowledged_alarm(page, live_server, client, tmp_path):
    dam = make_dam(name="Alba")
    dam.registered_modes.create(code="FM1", name="Piping in the foundation")
    client.force_login(make_user("engineer", organisation="north"))
    page.context.add_cookies(
        [
            {"name": name, "value": cookie.value, "url": live_server.url}
            for name, cookie in client.cookies.items()
        ]
    )
    page.goto(live_server.url + reverse("instruments", args=[dam.pk]))
    page.get_by_role("link", name="Add an instrument").click()
    for label, value in {"Code": "PZ-1", "Name": "Toe", "Unit": "m", "Alarm at or above": "96.5"}.items():
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_label("Kind").select_option("piezometer")
    page.get_by_label("FM1").check()
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#instrument .badge")).to_have_text("No readings")

    rows = [f"{days_ago(days):%d/%m/%Y};{97 - days / 10:.1f}".replace(".", ",") for days in range(40, 0, -1)]
    (path := tmp_path / "lecturas.csv").write_text("\n".join(["Fecha;PZ-1 (m)", *rows]))
    page.get_by_role("link", name="Instruments", exact=True).click()
    page.get_by_role("link", name="Import readings").click()
    page.get_by_label("File", exact=True).set_input_files(path)
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.locator("#report")).to_contain_text("at or above the threshold of 96.5 m")

    page.goto(live_server.url + dam.get_absolute_url())
    expect(page.locator("#notices")).to_contain_text("Piping in the foundation")
    page.get_by_role("link", name="PZ-1: Toe").click()
    expect(page.locator(".plot")).to_contain_text("Alarm ≥ 96.5 m")
    page.get_by_label("What was found or done").fill("Relief wells cleared")
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#acknowledged")).to_contain_text("Relief wells cleared")
    expect(page.locator("#instrument .badge")).to_have_text("Alarm")
    page.goto(live_server.url + reverse("notices"))
    expect(page.get_by_text("No notice is open.")).to_be_visible()
