"""Reading, writing, previewing and adopting a scheme in the admin."""

from html import unescape

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from portfolio.assessments.models import AdoptedScheme, PriorityScheme
from portfolio.assessments.priorities.authoring import add_version, adopt_scheme
from portfolio.assessments.priorities.previews import preview_next
from portfolio.assessments.priorities.schemes import built_in
from portfolio.assessments.services import recompute
from portfolio.exchange.services import import_files
from portfolio.inventory.models import Dam
from tests.support.factories import make_dam, make_user
from tests.support.schemes import BY_HEIGHT, BY_TOWN

pytestmark = pytest.mark.django_db


@pytest.fixture
def acting(client):
    user = make_user("manager", username="ana")
    client.force_login(user)
    return {"user": user, "inventory": make_dam("POOR", height_m=5, condition="poor").inventory}


def words(response):
    assert response.status_code == 200
    return " ".join(unescape(strip_tags(response.text.replace("><", "> <"))).split())


def at(name, scheme):
    return reverse(name, args=[scheme.pk])


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("default", "Satisfactory 0 Fair 35 Poor 60 Unsatisfactory 70 Not known 35"),
        ("default", "From 15 m to below 30 m 6"),
        ("default", "Condition: Poor / Unsatisfactory and hazard category: High hazard"),
        ("france", "holds unless the known values exclude it"),
        ("coastal", "Consequence: up to 100 points"),
    ],
)
def test_a_viewer_reads_a_scheme_as_tables(client, code, expected):
    make_dam()
    client.force_login(make_user("viewer", organisation="north"))
    shown = words(client.get(at("scheme", built_in(code)[0])))
    assert expected in shown
    assert "See who would move" not in shown


def test_a_copy_is_checked_and_what_was_typed_is_never_lost(client, acting):
    address = at("scheme-copy", built_in("icold")[0])
    offered = client.get(address).context["form"].initial["text"]
    assert client.post(address, {"code": "ours", "text": offered}).status_code == 302
    assert PriorityScheme.objects.get(code="ours").name == "ICOLD's large dams (copy)"

    faulty = BY_HEIGHT.replace("[height_m]", "[tallness]").replace("{height_m", "{region")
    shown = words(client.post(address, {"code": "tall", "text": faulty, "note": "A long thought"}))
    for part in ("rules[0].when.region", "tie_breaks[0]", "[tallness]", "A long thought"):
        assert part in shown
    assert "can be read, and is not saved yet" in words(
        client.post(address, {"text": BY_HEIGHT, "check": ""})
    )
    assert "already has a scheme with this code" in words(
        client.post(address, {"code": "ours", "text": BY_HEIGHT})
    )
    assert PriorityScheme.objects.exclude(inventory=None).count() == 1


def test_a_second_editor_is_told_and_may_then_save(client, acting):
    scheme = add_version(**acting, code="tall", text=BY_HEIGHT)
    address, mine = at("scheme-edit", scheme), BY_HEIGHT.replace("30", "50")
    for _click in range(2):
        assert client.post(address, {"text": BY_HEIGHT.replace("30", "40"), "follows": 1}).status_code == 302
    told = client.post(address, {"text": mine, "follows": 1})
    assert "has meanwhile saved version 2" in words(told)
    assert "at_least: 50" in words(told)
    client.post(address, {"text": mine, "follows": told.context["form"]["follows"].value()})
    assert list(PriorityScheme.objects.filter(code="tall").values_list("version", flat=True)) == [3, 2, 1]


def test_kept_columns_are_offered_and_one_that_is_absent_is_pointed_out(client, acting, tmp_path):
    for inventory, header in (("main", "Town beneath"), ("other", "Town below")):
        (path := tmp_path / f"{inventory}.csv").write_text(f"code,name,height_m,{header}\nK1,Kept,20,yes\n")
        assert import_files(paths=[path], inventory_code=inventory, author="ana").stored
    scheme = add_version(**acting, code="town", text=BY_TOWN)
    warning = "has a kept column “Town below”"
    assert warning in words(client.get(at("scheme", scheme)))
    editor = at("scheme-edit", scheme)
    assert client.get(editor).context["headers"] == ["Town beneath"]
    check = {"follows": 1, "check": ""}
    assert warning in words(client.post(editor, check | {"text": BY_TOWN}))
    assert "kept column “" not in words(
        client.post(editor, check | {"text": BY_TOWN.replace("below}", "beneath}")})
    )


def test_a_manager_previews_adopts_and_goes_back(client, acting):
    make_dam("TALL", name="<b>Tall</b>", height_m=60, condition="satisfactory", hazard_category="low")
    recompute()
    scheme = add_version(**acting, code="tall", text=BY_HEIGHT.replace("By height", "<b>100% tall</b>"))
    preview, adopt = at("scheme-preview", scheme), at("scheme-adopt", scheme)
    assert "before you adopt" in words(client.post(adopt, follow=True))
    assert "Being calculated" in words(client.post(preview, follow=True))
    preview_next()
    shown = client.get(preview)
    assert "would change tier: 1 of 2" in words(shown)
    assert "Tier 4: Routine Tier 1: Tall 2 1" in words(shown)
    assert ("<b>" in shown.text, "<b>100% tall</b>" in words(shown)) == (False, True)

    for _click in range(2):
        listed = words(client.post(adopt, follow=True))
    assert "<b>100% tall</b>, version 1 In force" in listed
    assert "Adopted by ana on" in words(client.get(scheme.get_absolute_url()))

    default = built_in("default")[0]
    client.post(at("scheme-preview", default))
    preview_next()
    assert "ana Back to the default" in words(client.post(at("scheme-adopt", default), follow=True))
    assert not AdoptedScheme.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_a_preview_says_when_the_data_or_the_scheme_in_force_has_changed(client, acting):
    icold = built_in("icold")[0]
    client.post(preview := at("scheme-preview", icold))
    preview_next()
    assert not client.get(preview).context["is_outdated"]
    Dam.objects.update(height_m=50)
    assert "The data has changed since this preview" in words(client.get(preview))
    adopt_scheme(**acting, scheme=built_in("france")[0])
    refused = words(client.post(at("scheme-adopt", icold), follow=True))
    assert ("meanwhile been adopted" in refused, "Adopt this scheme" in refused) == (True, False)
