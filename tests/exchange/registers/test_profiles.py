from pathlib import Path

import pytest

from portfolio.exchange.exports import INPUT_COLUMNS
from portfolio.exchange.models import Profile
from portfolio.exchange.profiles import ProfileError, built_in_profiles, load_profile
from portfolio.exchange.reading import read_table
from portfolio.exchange.services import parse_profile, preview, save_profile, saved_profiles, suggest_profile
from portfolio.inventory.errors import Refusal
from portfolio.inventory.services import ensure_inventory
from tests.exchange.registers.helpers import dam
from tests.support.factories import make_user

EXAMPLES = Path(__file__).parents[3] / "examples" / "profiles"
LOCAL = {"name": "local", "columns": {"code": "Ref", "height_m": {"headers": "Alto", "unit": "ft"}}}


def test_every_exported_input_is_one_of_our_columns():
    assert set(INPUT_COLUMNS) <= built_in_profiles()["resguardo"].columns.keys()


@pytest.mark.parametrize("profile", [*built_in_profiles().values(), *map(load_profile, EXAMPLES.iterdir())])
def test_a_profile_survives_being_stored(profile):
    assert parse_profile(profile.document()) == profile


@pytest.mark.parametrize(
    ("change", "field", "reason"),
    [
        ({"columns": {"code": "a", "heigth_m": "b"}}, "columns.heigth_m", "Did you mean 'height_m'"),
        (
            {"columns": {"code": "a", "height_m": {"headers": "b", "unit": "acre"}}},
            "columns.height_m.unit",
            "length",
        ),
        (
            {"columns": {"code": "a", "dam_type": {"headers": "b", "codes": {"G": "grav"}}}},
            "columns.dam_type.codes.G",
            "gravity",
        ),
        ({"columns": {"name": "a"}}, "columns.code", "identifies"),
        ({"columns": {"code": "a", "x": "b", "y": "c"}}, "crs", "coordinate system"),
        ({"columns": {"code": "a", "latitude": "b"}}, "columns", "both"),
        ({"kind": "coastal_work"}, "columns.height_m", "has no"),
        ({"decimal": ","}, "decimal", "Did you mean 'decimal_mark'"),
        ({"extends": "nid"}, "extends", "us-nid"),
    ],
)
def test_a_bad_profile_is_refused_with_field_and_reason(change, field, reason):
    with pytest.raises(ProfileError) as refusal:
        parse_profile(LOCAL | change)
    (problem,) = refusal.value.problems
    assert (problem.field, reason in problem.message) == (field, True)


def test_a_saved_profile_is_detected_in_its_inventory_and_named_in_any(load, write):
    document = LOCAL | {"encoding": "cp1251", "columns": LOCAL["columns"] | {"name": "Имя"}}
    save_profile(document=document, inventory=ensure_inventory(code="main"), author="ana")
    path = write("Ref,Имя,Alto", "A,Плотина,100", encoding="cp1251")
    assert (load(path).profile, dam("A").name, dam("A").height_m) == ("local", "Плотина", 30.48)
    assert load(path, inventory="other").unusable
    assert load(path, inventory="other", profile="local").counts.created == 1
    with pytest.raises(Refusal, match="Did you mean 'local'"):
        load(path, profile="locl")


def test_profiles_are_scoped_and_audited(db):
    main, other = ensure_inventory(code="main"), ensure_inventory(code="other")
    narrow = make_user("engineer", inventory="main", organisation="north")
    with pytest.raises(Refusal, match="whole inventory"):
        save_profile(document=LOCAL, inventory=main, author="ana", user=narrow)
    save_profile(document=LOCAL, inventory=main, author="ana", user=make_user("engineer", inventory="main"))
    for document, inventory in ((LOCAL, other), (LOCAL | {"name": "us-nid"}, main)):
        with pytest.raises(Refusal, match="taken"):
            save_profile(document=document, inventory=inventory, author="ana")
    assert [profile.name for profile in saved_profiles(inventory=main, user=narrow)] == ["local"]
    assert not Profile.objects.visible_to(make_user("engineer", inventory="other")).exists()
    assert Profile.pgh_event_model.objects.get().pgh_context["author"] == "ana"


def test_a_profile_file_can_extend_a_built_in_one(load, write):
    lines = [
        "name: mine",
        "extends: us-nid",
        "columns: {organisation: Owner, normal_storage_hm3: {zero: zero}}",
    ]
    load("NID ID,Owner,Normal Storage", "ZZ1,Town of Elk,0", profile=str(write(*lines, suffix=".yaml")))
    assert (dam("ZZ1").organisation.name, dam("ZZ1").normal_storage_hm3) == ("Town of Elk", 0)


def test_a_unit_is_never_guessed(load, write):
    profile = write("name: mine", "columns: {code: Ref, height_m: Alto}", suffix=".yaml")
    (error,) = load("Ref,Alto", "A,10", profile=str(profile)).errors
    assert (error.column, "unit" in error.message) == ("Alto", True)


def test_suggestions_and_their_preview(write):
    table = read_table(
        write(
            "Código;Nombre;Latitud;Longitud;Tipo de presa;Altura (ft);Longitud de coronación;Volumen de presa (m3)",
            "A;Sotillo;40,5;-4,1;Materiales sueltos;100;150;9000",
            "B;Nava;41,5;-4,2;Arco-gravedad;9000;0;800",
        )
    )
    draft = suggest_profile(table)
    assert {field: mapping["headers"][0] for field, mapping in draft["columns"].items()} == {
        "code": "Código",
        "name": "Nombre",
        "latitude": "Latitud",
        "longitude": "Longitud",
        "dam_type": "Tipo de presa",
        "height_m": "Altura (ft)",
        "crest_length_m": "Longitud de coronación",
    }
    (error,) = preview(table=table, profile=parse_profile(draft | {"name": "draft"})).errors
    assert error.column == "Longitud de coronación"

    draft["columns"]["crest_length_m"]["unit"] = "m"
    shown = preview(table=table, profile=parse_profile(draft | {"name": "draft"}))
    assert [row.values["dam_type"] for row in shown.rows] == ["embankment", "arch_gravity"]
    assert (shown.rows[0].values["height_m"], shown.points[0]) == (30.48, ("A", [40.5, -4.1]))
    assert (shown.filled["crest_length_m"], shown.doubted) == (1, {"height_m": 1})


def test_a_register_of_coastal_works_is_recognised(write):
    draft = suggest_profile(read_table(write("ASSET_ID,WHAT", "1,Seawall", "2,Groyne", "3,Wharf")))
    assert (draft["kind"], draft["columns"]["code"]["headers"]) == ("coastal_work", ["ASSET_ID"])
    assert draft["columns"]["work_type"]["codes"] == {"Seawall": "seawall", "Groyne": "groyne", "Wharf": None}
