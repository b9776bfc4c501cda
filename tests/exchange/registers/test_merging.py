"""Re-imports, corrections by staff, and what waits for review."""

import threading

import pytest
from django.db import connection

from portfolio.assessments.models import CurrentScreening
from portfolio.assessments.services import recompute
from portfolio.exchange.models import Import, ReviewItem
from portfolio.exchange.services import (
    accept_item,
    apply_import,
    dismiss_item,
    import_files,
    open_register,
    origins_of,
    plan_import,
)
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Inventory, Organisation
from tests.exchange.registers.helpers import counts, dam, footprint, open_items, places, remarks
from tests.support.factories import make_dam, make_modelled_dam, make_user
from tests.support.service import wait_for

pytestmark = pytest.mark.django_db

NATIONAL = "CODIGO,NOMBRE,X,Y,ALT_CIMIEN,COTA_CORON"
SOTILLO = "1,Sotillo,40,-4,20,700"


def decide(decision, field, **options):
    return decision(item_id=ReviewItem.objects.get(field=field, status="open").pk, author="ana", **options)


def test_a_later_file_updates_and_fills_in_but_erases_nothing(load):
    load(NATIONAL, SOTILLO)
    report = load("CODIGO,NOMBRE,ALT_CIMIEN,LONG_CORON", "1,,21,150")
    assert [difference[2:] for difference in report.differences] == [
        ("height_m", 20, 21),
        ("crest_length_m", None, 150),
    ]
    assert (dam("1").name, dam("1").crest_level_m, dam("1").height_m) == ("Sotillo", 700, 21)
    first, second = Import.objects.order_by("pk")
    origins = {origin.field: origin.supplied_by for origin in origins_of(structure=dam("1"))}
    assert (origins["name"], origins["height_m"], origins["organisation"]) == (first, second, None)


@pytest.mark.parametrize("lines", [(NATIONAL, SOTILLO), ("code,height_m", "1,20")])
@pytest.mark.parametrize("correction", [22, None])
def test_a_correction_survives_and_is_a_conflict_once(load, lines, correction):
    load(*lines)
    Dam.objects.update(height_m=correction)

    report = load(*lines)
    assert (counts(report), report.to_review, dam("1").height_m) == ({"unchanged": 1}, 1, correction)
    assert "conflict" in remarks(report)[0].message
    assert open_items() == [("1", "height_m", "conflict")]
    assert [origin.field for origin in origins_of(structure=dam("1")) if origin.corrected] == ["height_m"]

    before = footprint()
    assert load(*lines).to_review == 0
    assert footprint() == before


def test_what_staff_typed_where_no_file_had_spoken_is_a_correction(load):
    make_dam("1", height_m=25)
    load(NATIONAL, SOTILLO)
    assert (dam("1").height_m, dam("1").crest_level_m) == (25, 700)


def test_a_register_does_not_move_the_crest_of_a_risk_model(load):
    make_modelled_dam("1")
    load("CODIGO,COTA_CORON", "1,104")
    load("CODIGO,COTA_CORON", "1,105")
    assert (dam("1").crest_level_m, open_items()) == (104, [("1", "crest_level_m", "conflict")])


def test_a_dismissed_conflict_returns_only_with_another_value(load):
    load(NATIONAL, SOTILLO)
    Dam.objects.update(height_m=22)
    load(NATIONAL, SOTILLO)
    decide(dismiss_item, "height_m")
    assert remarks(load(NATIONAL, SOTILLO)) == []
    assert (load("CODIGO,ALT_CIMIEN", "1,23").to_review, load("CODIGO,ALT_CIMIEN", "1,24").to_review) == (
        1,
        1,
    )
    assert (dam("1").height_m, ReviewItem.objects.get(status="open").value) == (22, 24)


@pytest.mark.parametrize("accepted", [True, False])
def test_the_register_has_its_field_back_once_it_is_accepted_or_agrees(load, accepted):
    load(NATIONAL, SOTILLO)
    Dam.objects.update(height_m=22)
    load(NATIONAL, SOTILLO)
    if accepted:
        item = decide(accept_item, "height_m")
        assert (dam("1").height_m, item.decided_by) == (20, "ana")
        with pytest.raises(Refusal, match="no longer open"):
            dismiss_item(item_id=item.pk, author="ana")
    else:
        load("CODIGO,ALT_CIMIEN", "1,22")
    load("CODIGO,ALT_CIMIEN", "1,23")
    assert (dam("1").height_m, open_items()) == (23, [])


def test_a_table_by_staff_corrects_a_register_for_good(load):
    load(NATIONAL, SOTILLO)
    load("code,height_m,crest_level_m", "1,22,700")
    load(NATIONAL, "1,Sotillo,40,-4,20,701")
    assert (dam("1").height_m, dam("1").crest_level_m) == (22, 701)
    assert open_items() == [("1", "height_m", "conflict")]


def test_an_implausible_value_stays_out_of_screening_until_it_is_confirmed(load):
    def status():
        recompute()
        return CurrentScreening.objects.get().result.status

    lines = ["code,ungated_capacity_m3s,gated_capacity_m3s,flood_peak_m3s", "A,2000000,0,500"]
    report = load(*lines)
    assert (counts(report), places(remarks(report))) == ({"created": 1}, [(2, "ungated_capacity_m3s")])
    assert (dam("A").ungated_capacity_m3s, status()) == (None, "insufficient")

    decide(accept_item, "ungated_capacity_m3s")
    assert (dam("A").ungated_capacity_m3s, status()) == (2e6, "bounded")
    assert remarks(load(*lines)) == []


@pytest.mark.parametrize(
    ("values", "held"),
    [
        ({"normal_storage_hm3": 9, "max_storage_hm3": 8}, "max_storage_hm3 normal_storage_hm3"),
        ({"latitude": 0, "longitude": 0}, "position"),
        ({"height_m": 420}, "height_m"),
        (
            {"height_m": 98, "crest_level_m": 130, "foundation_level_m": 100},
            "crest_level_m foundation_level_m height_m",
        ),
        ({"crest_level_m": 1608, "normal_level_m": 488}, "crest_level_m normal_level_m"),
        (
            {"spillway_capacity_m3s": 12000, "catchment_area_km2": 20},
            "catchment_area_km2 spillway_capacity_m3s",
        ),
        ({"flood_peak_m3s": 50, "flood_volume_hm3": 7000}, "flood_peak_m3s flood_volume_hm3"),
        ({"normal_storage_hm3": 40, "surface_area_km2": 0.0003}, "normal_storage_hm3 surface_area_km2"),
        ({"spillway_kind": "none", "spillway_capacity_m3s": 40}, "spillway_kind"),
        ({"normal_storage_hm3": 0.001, "max_storage_hm3": 300, "surface_area_km2": 0.004}, ""),
    ],
)
def test_what_is_implausible(load, values, held):
    lines = [",".join(["code", *values]), ",".join(["A", *map(str, values.values())])]
    load(*lines)
    assert [field for _, field, _ in open_items()] == held.split()
    assert all(
        getattr(dam("A"), name, None) in (None, "") for name in held.replace("position", "latitude").split()
    )
    before = footprint()
    load(*lines)
    assert footprint() == before


def test_leaving_out_or_dismissing_one_side_of_a_contradiction_does_not_confirm_the_other(load):
    lines = ["code,normal_storage_hm3,max_storage_hm3", "A,9,8"]
    load(*lines)
    assert counts(load("code,max_storage_hm3", "A,8")) == {"unchanged": 1}
    decide(dismiss_item, "normal_storage_hm3")
    assert (counts(load(*lines)), dam("A").max_storage_hm3) == ({"unchanged": 1}, None)
    load(lines[0], "A,7,8")
    assert (dam("A").max_storage_hm3, open_items()) == (8, [])


def test_a_value_that_turns_into_feet_is_held(load):
    load(NATIONAL, SOTILLO)
    assert "feet" in remarks(load("CODIGO,ALT_CIMIEN", "1,65.6"))[0].message
    assert dam("1").height_m == 20


@pytest.mark.parametrize("others", [["B,41,-4", "C,39,-5", "D,42,-2"], []])
def test_swapped_coordinates_wait_the_right_way_round(load, others):
    latitude, longitude = (40, -3) if others else (40, -120)
    load("code,latitude,longitude", f"A,{longitude},{latitude}", *others)
    assert (dam("A").latitude, open_items()) == (None, [("A", "position", "implausible")])
    decide(accept_item, "position")
    assert (dam("A").latitude, dam("A").longitude) == (latitude, longitude)


def test_levels_that_cannot_stand_beside_the_stored_ones_are_held(load):
    load("code,crest_level_m,normal_level_m,foundation_level_m", "A,104,100,80")
    # The new foundation is at fault only once the new normal level has been held back.
    load("code,normal_level_m,foundation_level_m", "A,106,102")
    assert (dam("A").normal_level_m, dam("A").foundation_level_m) == (100, 80)
    with pytest.raises(Refusal, match="must be above the normal level"):
        decide(accept_item, "normal_level_m")
    assert len(open_items()) == 2


@pytest.mark.parametrize("decision", [accept_item, dismiss_item])
def test_a_known_code_with_another_name_far_away_is_held(load, decision):
    load(NATIONAL, SOTILLO)
    lines = [f"{NATIONAL},USO", "1,Valdemora,40.5,-4,35,910,Riego"]
    assert (counts(load(*lines)), counts(load(*lines))) == ({"held": 1}, {"held": 1})
    assert (dam("1").height_m, open_items()) == (20, [("1", "", "identity")])

    decide(decision, "")
    report = load(*lines)
    assert (remarks(report), open_items()) == ([], [])
    if decision is accept_item:
        assert (counts(report), dam("1").name, dam("1").height_m) == ({"unchanged": 1}, "Valdemora", 35)
    else:
        assert (counts(report), dam("1").name) == ({"passed_over": 1}, "Sotillo")


def test_a_new_name_on_the_same_site_is_an_update(load):
    load(NATIONAL, SOTILLO)
    assert counts(load(NATIONAL, "1,Valdemora,40.001,-4,20,700")) == {"updated": 1}


def test_a_user_reaches_only_their_own_structures_and_learns_nothing_of_others(write):
    make_dam("MINE", organisation="north")
    make_dam("THEIRS", organisation="south", name="Secret", height_m=30)
    user, inventory = make_user("engineer", inventory="main", organisation="north"), Inventory.objects.get()
    path = write(
        "code,height_m,organisation", "MINE,500,", "THEIRS,31,", "NEW,9,", "GIFT,9,south", "X,9,nobody"
    )
    register = open_register(path=path, inventory=inventory, user=user)

    report = apply_import(
        register=register,
        inventory=inventory,
        organisation=Organisation.objects.get(code="north"),
        author="ana",
        user=user,
        skip_invalid=True,
    )

    assert [error.row for error in report.files[0].errors] == [3, 5, 6]
    assert not any(word in str(report.document()) for word in ("Secret", "30"))
    assert (dam("THEIRS").height_m, dam("NEW").organisation.code, Dam.objects.count()) == (30, "north", 3)
    keeper_by_default = plan_import(register=register, inventory=inventory, user=user)
    assert keeper_by_default.report.counts.rejected == 3

    for outsider in (make_user("engineer", organisation="south"), make_user("viewer")):
        with pytest.raises(Refusal, match="no such review item"):
            decide(accept_item, "height_m", user=outsider)
    assert Import.objects.visible_to(user).count() == 1
    assert not Import.objects.visible_to(make_user("engineer", organisation="north")).exists()


def test_a_viewer_imports_nothing(write):
    inventory, viewer = make_dam("A").inventory, make_user("viewer")
    register = open_register(path=write("code,height_m", "A,5", "B,5"), inventory=inventory)
    assert counts(plan_import(register=register, inventory=inventory, user=viewer).report) == {"rejected": 2}


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("header", ["CODIGO,ALT_CIMIEN,TIPO", "code,height_m,screening_status"])
def test_an_edit_between_preview_and_applying_is_not_overwritten(load, write, header):
    load(NATIONAL, SOTILLO)
    inventory, steps = Inventory.objects.get(), []
    register = open_register(path=write(header, "1,21,"), inventory=inventory)
    plan = plan_import(register=register, inventory=inventory)
    assert (plan.report.differences, dam("1").height_m) == ([(2, "1", "height_m", 20, 21)], 20)

    Dam.objects.update(height_m=25)
    apply_import(
        register=register,
        inventory=inventory,
        author="ana",
        previewed_at=plan.planned_at,
        progress=lambda done, total: steps.append(done / total),
    )
    assert (dam("1").height_m, open_items()) == (25, [("1", "height_m", "conflict")])
    assert (steps, steps[-1]) == (sorted(steps), 1)


@pytest.mark.django_db(transaction=True)
def test_other_imports_and_edits_wait_for_an_import(load, write):
    load(NATIONAL, SOTILLO)
    inventory, path = Inventory.objects.get(), write(NATIONAL, "1,Sotillo,40,-4,21,700", "2,Nava,41,-4,9,500")
    second_file, results = write(NATIONAL, "2,Nava,41,-4,9,500"), []

    def in_its_own_connection(work):
        try:
            results.append(work())
        finally:
            connection.close()

    rivals = [
        threading.Thread(target=in_its_own_connection, args=[work])
        for work in (
            lambda: import_files(paths=[second_file], inventory_code="main", author="b").counts.unchanged,
            lambda: Dam.objects.filter(code="1").update(height_m=25),
        )
    ]

    def both_are_blocked():
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT count(*) FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid))"
            )
            return cursor.fetchone()[0] == 2

    def once_planned(done, total):
        if rivals[0].ident is None:
            for rival in rivals:
                rival.start()
            wait_for(both_are_blocked, "the rivals to wait", timeout_s=20)

    register = open_register(path=path, inventory=inventory)
    apply_import(register=register, inventory=inventory, author="a", progress=once_planned)
    for rival in rivals:
        rival.join()
    assert (results, dam("1").height_m) == ([1, 1], 25)
