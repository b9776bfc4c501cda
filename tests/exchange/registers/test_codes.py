"""Codes that change, and one structure that was entered twice."""

import pytest
from django.urls import reverse

from portfolio.exchange.former_codes import former_codes_of
from portfolio.exchange.models import Merger, ReviewItem
from portfolio.exchange.services import accept_item
from portfolio.exchange.twins import merge_twins
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Structure
from portfolio.resources import shipped_folder
from tests.exchange.registers.helpers import counts, dam, open_items, remarks
from tests.support.api import Client as Api
from tests.support.factories import make_dam, make_measure, make_user
from tests.support.forms import controls_of

NID = "Federal ID,NID ID,Dam Name,NID Height (Ft),River Name"


def recoded(old, new):
    Structure.objects.filter(code=old).update(code=new)


def test_next_years_file_finds_a_dam_whose_code_was_edited(load):
    load(NID, "Z1,Z1,Elk,100,", "Z1S,Z1,Elk Dike,20,")
    recoded("Z1", "OURS-1")
    recoded("OURS-1", "OURS-2")
    report = load(NID, "Z1,Z1,Elk,110,", "Z1S,Z1,Elk Dike,20,")
    assert (counts(report), report.missing) == ({"updated": 1, "unchanged": 1}, [])
    assert [each.message for each in remarks(report)] == [
        '"Z1" is a former code of "OURS-2", which it updates.'
    ]
    assert (dam("OURS-2").height_m, dam("Z1S").main_dam) == (pytest.approx(33.528), dam("OURS-2"))


def test_a_code_that_was_typed_by_mistake_is_free_for_its_true_owner(load):
    make_dam("Z1", name="Elk")
    recoded("Z1", "Z2")
    assert counts(load("code,name", "Z1,Heron")) == {"created": 1}


def test_a_study_under_a_former_or_a_lookalike_code_is_refused(load):
    study = shipped_folder("examples") / "gated-dam.yaml"
    load(study)
    code = Dam.objects.get().code
    recoded(code, "NEW")
    assert "is a former code of 'NEW'" in load(study).errors[0].message
    make_dam(code.lower(), inventory="other")
    assert "only in its capitals" in load(study, inventory="other").errors[0].message
    assert Dam.objects.count() == 2


def test_codes_that_differ_only_in_case_are_not_both_imported(load):
    assert counts(load("code,name", "ab,One", "AB,Two")) == {"rejected": 2}
    load("code,name", "ab,One")
    assert counts(load("code,name", "ab,One", "AB,Two")) == {"unchanged": 1, "rejected": 1}


@pytest.fixture
def twins(load):
    """As an earlier release left them."""
    load(NID, "OLD,,Elk,100,Cold Creek")
    Dam.objects.update(river="Cold Brook")
    load(NID, "Z1,,Elk,110,Cold Creek", "Z1S,Z1,Elk Dike,20,")
    return dam("OLD"), dam("Z1")


def test_an_administrator_merges_twins(client, load, twins):
    kept, twin = twins
    make_measure(twin)
    address = f"{reverse('structure-merge', args=[kept.pk])}?twin=Z1"
    client.force_login(make_user("manager"))
    assert client.get(address).status_code == 403
    client.force_login(make_user("administrator"))
    assert "Measures: 1" in client.get(address).text
    opened = controls_of(client, address)
    assert opened["take"] == ["height_m"]  # a later file's, and not the river that staff corrected

    assert "merged" in client.post(address, opened, follow=True).text
    assert (dam("OLD").height_m, dam("OLD").river) == (twin.height_m, "Cold Brook")
    assert (dam("Z1").is_retired, dam("Z1S").main_dam, twin.measures.count()) == (True, kept, 1)

    report = load(NID, "Z1,,Elk,120,Cold Creek", "Z1S,Z1,Elk Dike,20,")
    assert (counts(report), report.missing) == ({"updated": 1, "unchanged": 1}, [])
    assert (dam("OLD").height_m, dam("Z1").height_m) == (pytest.approx(36.576), twin.height_m)
    assert open_items() == [("OLD", "river", "conflict")]


def test_an_export_does_not_retire_the_record_that_was_kept(load, twins):
    merge_twins(kept=twins[0], twin=twins[1], user=make_user("administrator"))
    load("code,retired_on,screening_status", f"Z1,{dam('Z1').retired_on},complete")
    assert dam("OLD").retired_on is None


def test_a_twin_that_is_put_back_in_service_is_its_own_again(load, twins):
    user = make_user("administrator")
    merge_twins(kept=twins[0], twin=twins[1], user=user)
    with pytest.raises(Refusal, match="already been merged"):
        merge_twins(kept=twins[1], twin=twins[0], user=user)
    Structure.objects.update(retired_on=None)
    load(NID, "Z1,,Elk,120,")
    assert (dam("Z1").height_m, Merger.standing().count()) == (pytest.approx(36.576), 0)


def test_twins_are_merged_over_the_api(twins):
    kept, twin = twins
    path, given = f"/api/v1/structures/{kept.pk}/merge/", {"twin": twin.pk, "take": ["river"]}
    assert Api("manager").post(path, given).status_code == 403
    assert Api("administrator").post(path, {"twin": kept.pk}).status_code == 400
    answer = Api("administrator").post(path, given).json()
    assert (answer["river"], answer["height_m"]) == ("Cold Creek", kept.height_m)


@pytest.mark.parametrize("of_release_one", [False, True])
def test_accepting_an_item_does_not_overwrite_a_correction_that_it_did_not_show(client, load, of_release_one):
    load(NID, "Z1,,Elk,100,")
    Dam.objects.update(height_m=31)
    load(NID, "Z1,,Elk,110,")
    Dam.objects.update(height_m=32.25)
    if of_release_one:
        ReviewItem.objects.update(stored=None)
    item = ReviewItem.objects.get()
    client.force_login(make_user("engineer"))
    assert "32.25" in client.get(reverse("admin:exchange_reviewitem_changelist")).text
    with pytest.raises(Refusal, match=r"since been changed to 32\.25"):
        accept_item(item_id=item.pk, author="ana")
    assert (dam("Z1").height_m, ReviewItem.objects.get().message) == (
        32.25,
        "It has since been changed to 32.25.",
    )
    accept_item(item_id=item.pk, author="ana")
    assert dam("Z1").height_m == pytest.approx(33.528)


def test_a_correction_of_a_few_dams_lists_no_others_as_missing(load):
    load(NID, *(f"Z{number},,Dam {number},100," for number in range(9)))
    assert load("code,height_m", "Z1,31", "Z2,32").missing == []
    assert load("code,name,screening_status", *(f"Z{number},," for number in range(8))).missing == []
    assert len(load(NID, "Z3,,Dam 3,100,").missing) == 8


def test_a_structure_lists_its_former_codes_and_its_twins(db):
    plain, recoded = make_dam("PLAIN"), make_dam("BEFORE")
    Structure.objects.filter(pk=recoded.pk).update(code="AFTER")
    recoded.refresh_from_db()
    merge_twins(kept=plain, twin=make_dam("DOUBLE"), user=make_user("administrator"))
    assert [former_codes_of(each) for each in (make_dam(), recoded, plain)] == [[], ["BEFORE"], ["DOUBLE"]]
