import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from django.contrib import admin
from django.db import connection, models, transaction
from django.test import Client

from portfolio.inventory.admin.overtaking import KeepsOtherEdits, is_audited
from portfolio.inventory.edits import describe, editor
from portfolio.inventory.models import Dam, Structure, User
from portfolio.inventory.trail import audit_trail
from tests.measures.life import carry_out
from tests.support.coastal import make_breakwater
from tests.support.factories import make_dam, make_measure, make_modelled_dam, make_plan, make_user
from tests.support.forms import admin_url, controls_in, controls_of, errors_of
from tests.support.instruments import make_instrument
from tests.support.whole_model import make_whole_dam


def signed_in(role="engineer"):
    client = Client()
    client.force_login(make_user(role))
    return client


@pytest.mark.django_db
def test_every_admin_that_edits_notices_other_edits_and_those_of_its_tables(rf):
    def check_tables(parent, owner):
        for inline in getattr(owner, "inlines", ()):
            keys = [
                key
                for key in inline.model._meta.fields
                if key.is_relation
                and issubclass(parent, key.related_model)
                and inline.fk_name in (None, key.name)
            ]
            assert is_audited(inline.model), inline
            assert [key.remote_field.on_delete for key in keys] == [models.CASCADE], inline
            check_tables(inline.model, inline)

    request = rf.get("/")
    request.user = make_user("administrator")
    for model, model_admin in admin.site._registry.items():
        if isinstance(model_admin, KeepsOtherEdits):
            check_tables(model, model_admin)
        else:
            assert not model_admin.has_change_permission(request), model


@pytest.fixture
def dam(db):
    return make_modelled_dam()


def floods(dam):
    return dict(dam.floods.values_list("return_period_years", "peak_m3s"))


def test_only_what_this_user_changed_is_saved(dam):
    client = signed_in()
    opened = controls_of(client, admin_url(dam))
    Dam.objects.update(crest_level_m=dam.crest_level_m + 1, flood_shape=[[0, 0], [1, 1], [3, 0]])
    dam.floods.filter(return_period_years=10).update(peak_m3s=61)
    dam.failure_modes.get().steps.update(name="renamed")
    mode = dam.failure_modes.create(name="Piping", loading="normal")
    mode.steps.create(kind="constant", probability=1e-5)
    before = floods(dam)

    saved = client.post(admin_url(dam), opened | {"river": "Júcar"}, follow=True)

    stored = Dam.objects.get()
    assert (stored.river, stored.crest_level_m, stored.flood_shape[2]) == (
        "Júcar",
        dam.crest_level_m + 1,
        [3, 0],
    )
    assert (floods(dam), dam.failure_modes.first().steps.get().name, mode.steps.count()) == (
        before,
        "renamed",
        1,
    )
    assert "Their changes were kept: Crest level (m)" in saved.text
    own = [describe(edit) for edit in audit_trail(dam) if "engineer" in editor(edit)]
    assert own == ["changed river from empty to Júcar"]


def test_a_completed_measure_is_not_undone_by_a_form_that_was_open(dam):
    client, measure = signed_in(), make_measure(dam, kind="raise_crest_m", height_m=0.5)
    opened = controls_of(client, admin_url(dam))
    carry_out(measure, make_user("manager"))
    assert client.post(admin_url(dam), opened | {"river": "Júcar"}).status_code == 302
    assert Dam.objects.values_list("crest_level_m", "river").get() == (104.5, "Júcar")


def test_where_both_changed_one_thing_the_user_is_asked_about_that_alone(dam):
    client = signed_in()
    opened = controls_of(client, admin_url(dam))
    Dam.objects.update(name="Theirs", river="Tajo")
    dam.floods.filter(return_period_years=10).update(peak_m3s=61)

    asked = client.post(admin_url(dam), opened | {"name": "Mine", "floods-0-peak_m3s": "62", "region": "Sur"})

    form = asked.context["adminform"].form
    assert form.errors.keys() == {"__all__", "name"}
    assert "changed this to “Theirs”" in form.errors["name"][0]
    assert "changed this to 61" in asked.text
    assert (Dam.objects.get().name, Dam.objects.get().region) == ("Theirs", "")
    assert client.post(admin_url(dam), controls_in(asked)).status_code == 302
    assert Dam.objects.values_list("name", "river", "region").get() == ("Mine", "Tajo", "Sur")
    assert floods(dam)[10] == 62


def test_a_row_that_another_removed_stays_removed_and_the_last_row_keeps_its_edit(dam):
    client, last = signed_in(), dam.floods.count() - 1
    opened = controls_of(client, admin_url(dam))
    dam.floods.filter(return_period_years=10).delete()
    *kept, rarest = floods(dam)
    assert client.post(admin_url(dam), opened | {f"floods-{last}-peak_m3s": "9000"}).status_code == 302
    assert (list(floods(dam)), floods(dam)[rarest]) == ([*kept, rarest], 9000)


def test_an_edited_row_that_another_removed_is_asked_about_and_comes_back_whole(dam):
    client = signed_in()
    opened = controls_of(client, admin_url(dam))
    dam.failure_modes.all().delete()
    asked = client.post(admin_url(dam), opened | {"failure_modes-0-steps-0-name": "Mine"})
    assert "Someone else has removed this row" in asked.text
    assert not dam.failure_modes.exists()
    assert client.post(admin_url(dam), controls_in(asked)).status_code == 302
    assert dam.failure_modes.get().steps.get().name == "Mine"


def test_removing_a_row_that_another_edited_is_asked_about(dam):
    client = signed_in()
    opened = controls_of(client, admin_url(dam))
    dam.floods.filter(return_period_years=10).update(peak_m3s=61)
    asked = client.post(admin_url(dam), opened | {"floods-0-DELETE": "on"})
    assert "both changed: Flood 10 years" in asked.text
    assert client.post(admin_url(dam), controls_in(asked)).status_code == 302
    assert 10 not in floods(dam)


def test_what_is_not_on_the_form_does_not_concern_it(dam):
    client, instrument = signed_in(), make_instrument(dam)
    opened = controls_of(client, admin_url(dam))
    instrument.retired_on = date(2024, 1, 1)
    instrument.save()
    make_measure(dam)
    saved = client.post(admin_url(dam), opened | {"river": "Júcar"}, follow=True)
    assert (Dam.objects.get().river, "Someone else" in saved.text) == ("Júcar", False)


@pytest.mark.django_db
@pytest.mark.slow
@pytest.mark.parametrize("language", ["en-gb", "es"])
def test_every_kind_of_box_reads_as_untouched_when_it_is(language):
    """Or it would be taken for this user's edit, and undo another's."""
    dam, work, client = make_whole_dam(), make_breakwater("B"), signed_in("administrator")
    client.cookies["django_language"] = language
    rows = [dam, dam.downstream, *dam.failure_modes.all(), *dam.outlets.all(), make_measure(dam), make_plan()]
    for row in (*rows, work, work.climate, *work.sections.all(), dam.inventory, make_user("viewer")):
        # With no word of what was shown, whatever differs from what is stored is asked about.
        answer = client.post(admin_url(row), controls_of(client, admin_url(row)) | {"edits_seen": "unknown"})
        assert answer.status_code == 302, errors_of(answer)


@pytest.mark.django_db
def test_a_role_that_was_taken_away_is_not_given_back():
    user, client = make_user("manager"), signed_in("administrator")
    opened = controls_of(client, admin_url(user))
    user.grants.update(role="viewer")
    assert client.post(admin_url(user), opened | {"first_name": "Ana"}).status_code == 302
    assert (user.grants.get().role, User.objects.get(pk=user.pk).first_name) == ("viewer", "Ana")


@pytest.mark.django_db(transaction=True)
def test_of_two_saves_at_once_only_one_passes():
    dam = make_dam()
    forms = {name: (client := signed_in(), controls_of(client, admin_url(dam))) for name in ("One", "Other")}

    def save(name):
        client, opened = forms[name]
        try:
            return client.post(admin_url(dam), opened | {"name": name}).status_code
        finally:
            connection.close()

    def waiting():
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_stat_clear_snapshot()")
            cursor.execute(
                "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
            )
            return cursor.fetchone()[0]

    with ThreadPoolExecutor(2) as pool:
        with transaction.atomic():  # holds both back until each is under way
            Structure.objects.select_for_update().get(pk=dam.pk)
            saves = {name: pool.submit(save, name) for name in forms}
            deadline = time.monotonic() + 60
            while waiting() < 2:
                assert time.monotonic() < deadline
                time.sleep(0.05)
        outcomes = {future.result(): name for name, future in saves.items()}

    assert outcomes.keys() == {200, 302}
    assert Dam.objects.get().name == outcomes[302]
