"""The built-in profiles, on invented rows."""

import pytest

from portfolio.inventory.models import Dam
from tests.exchange.registers.helpers import counts, dam, open_items, places

NID = (
    "Dam Name,NID ID,Federal ID,Latitude,Longitude,State,Dam Types,NID Height (Ft),Max Storage (Acre-Ft),"
    "Normal Storage (Acre-Ft),Surface Area (Acres),Drainage Area (Sq Miles),Max Discharge (Cubic Ft/Second),"
    "Spillway Type,Outlet Gate Type,Hazard Potential Classification,Data Last Updated"
)
SEPREM = (
    "Nombre de la Presa:;Municipio:;Fin de las obras:;X utm 30;Y utm 30;Tipo de Presa:;Cota cimentación (m):;"
    "Avenida de Proyecto (m3/s):;Capacidad aliviaderos (m3/s):;Regulación:"
)


def links():
    return dict(Dam.objects.values_list("code", "main_dam__code"))


def test_nid(load):
    report = load(
        "Data Last Updated:,2024-02-22",
        NID,
        "Elk,ZZ1,ZZ1,38,-105,Colorado,Concrete;Arch,100,1000,800,50,10,5000,Controlled,Valve3;Drum2,High,",
        "Elk Dike,ZZ1,ZZ1S001,38,-105,Colorado,Earth,10,1000,800,50,0,0,None,,Undetermined,",
        "Dry,ZZ2,ZZ2,39,-105,Colorado,Earth,20,500,0,,2,,None,,Low,",
    )
    assert (report.profile, counts(report)) == ("us-nid", {"created": 3, "passed_over": 1})
    elk, dike, dry = dam("ZZ1"), dam("ZZ1S001"), dam("ZZ2")
    assert (elk.height_m, elk.max_storage_hm3, elk.normal_storage_hm3) == pytest.approx(
        (30.48, 1.233482, 0.986785)
    )
    assert (elk.surface_area_km2, elk.catchment_area_km2) == pytest.approx((0.2023428, 25.89988))
    assert elk.spillway_capacity_m3s == pytest.approx(141.5842)
    assert (elk.dam_type, elk.spillway_kind, elk.hazard_category, elk.gate_count) == (
        "arch",
        "gated",
        "high",
        None,
    )
    assert elk.origin.other_columns["Outlet Gate Type"] == "Valve3;Drum2"
    # The dike has no spillway, but its reservoir has: 0 m3/s would be a false alarm.
    assert (dike.main_dam, dike.spillway_kind, dike.spillway_capacity_m3s) == (elk, "", None)
    assert (dry.spillway_kind, dry.normal_storage_hm3) == ("none", None)
    assert open_items() == [("ZZ2", "normal_storage_hm3", "implausible")]


@pytest.mark.parametrize(
    ("listed", "dam_type"),
    [
        ("Earth;Rockfill", "embankment"),
        ("Concrete;Gravity", "gravity"),
        ("Gravity;Earth", "mixed"),
        ("Masonry;Arch", "arch"),
        ("Concrete", "unknown"),
        ("Multi-Arch", "buttress"),
        ("Roller-Compacted Concrete", "roller_compacted"),
        ("REPG", "mixed"),
        ("CNVAPG", "arch_gravity"),
        ("PGOT", "mixed"),
    ],
)
def test_nid_dam_types(load, listed, dam_type):
    assert load("NID ID,Dam Type", f"ZZ1,{listed}").warnings == []
    assert dam("ZZ1").dam_type == dam_type


def test_a_new_code_in_a_register_is_a_warning(load):
    report = load("NID ID,Dam Type", "ZZ1,Inflatable")
    assert '"Inflatable"' in report.warnings[0].message
    assert (dam("ZZ1").dam_type, dam("ZZ1").origin.other_columns) == ("unknown", {"Dam Type": "Inflatable"})


def test_old_nid(load):
    report = load(
        "\ufeffX,Y,DAM_NAME,NIDID,LONGITUDE,LATITUDE,YR_COMPL,MAX_STOR,NORMAL_STO,HAZARD,STATE",
        "-105,38,ELK,ZZ1,-105,38, ,1000,0,S,CO",
        "105,38,FAR,ZZ2,105,38,197,0,10,U,CO",
    )
    assert report.profile == "us-nid-old"
    assert (dam("ZZ1").normal_storage_hm3, dam("ZZ1").region, dam("ZZ1").hazard_category) == (
        None,
        "Colorado",
        "significant",
    )
    assert open_items() == [("ZZ2", "position", "implausible"), ("ZZ2", "year_completed", "implausible")]


def test_saddle_dams_that_repeat_the_main_dams_key(load):
    load("NIDID,OTHERSTRUCTUREID,DAM_NAME", "ZZ1,S001,Elk Dike", "ZZ1,,Elk")
    extract = [
        "NID ID,Dam Name,NID Height (Ft)",
        "ZZ1,Elk Dike,10",
        "ZZ1,Elk,90",
        "ZZ2,North Saddle,8",
        "ZZ2,Moose,50",
    ]
    report = load(*extract)
    assert (counts(report), places(report.warnings)) == ({"created": 2, "updated": 2}, [(4, "NID ID")])
    assert links() == {"ZZ1": None, "ZZ1S001": "ZZ1", "ZZ2": None, "ZZ2-NORTH-SADDLE": "ZZ2"}
    assert counts(load(*extract)) == {"unchanged": 4}
    assert counts(load(*extract[:2])) == {"unchanged": 1}  # the dike alone must not be taken for its main dam
    assert counts(load("Federal ID,NID ID,Dam Name", "ZZ2S001,ZZ2,North Saddle")) == {"unchanged": 1}


@pytest.mark.parametrize("second", ["ZZ1,Moose,38,-105", "ZZ1,Elk Dike,42,-100"])
def test_two_dams_with_one_nid_key_are_an_error(load, second):
    report = load("NID ID,Dam Name,Latitude,Longitude", "ZZ1,Elk,38,-105", second)
    assert places(report.errors) == [(2, "NID ID"), (3, "NID ID")]


def test_a_main_dam_must_exist_and_be_no_saddle_dam(load):
    report = load("code,main_dam", "A,B", "B,A", "C,NOWHERE", "D,E", "E,E")
    assert [warning.row for warning in report.warnings] == [2, 3, 4]
    assert links() == {"A": None, "B": None, "C": None, "D": "E", "E": None}


def test_miteco(load):
    report = load(
        "X,Y,CODIGO,NOMBRE,CATEGORIA,TIPO,NMN_CAPAC,NMN_SUP,CAP_AL_NAE,CAP_MAX_DF",
        "40.5,-4.1,100,SOTILLO,A,Presa de fábrica de bóveda,20,1500000,0,35",
        "38.2,-3.9,101,NAVA,C,Presa mixta,20,3.6e16,2200000,35",
    )
    sotillo = dam("100")
    assert (report.profile, sotillo.latitude, sotillo.hazard_category) == ("spain-miteco", 40.5, "high")
    assert (sotillo.normal_storage_hm3, sotillo.surface_area_km2, sotillo.spillway_capacity_m3s) == (
        20,
        1.5,
        None,
    )
    assert [field for _, field, _ in open_items()] == ["spillway_capacity_m3s", "surface_area_km2"]


def test_seprem(load):
    report = load(
        SEPREM,
        "PEÑA, LA;Soto;31-12-1963;0500000;4400000;Gravedad;8,000-;1335,000;"
        "40,000 - 80,000;Compuertas. - No, Labio fijo",
        "PEÑA, LA (DIQUE DEL COLLADO);Soto;01-01-1964;0500100;4400000;ErrNA;0,000;0,000;-;-",
        "ISLA;Puerto;;-750000;3170000;Gravedad y materiales sueltos P asfáltica;;;"
        "0,000 - 9,000;Compuertas. - No, Labio fijo",
        "VEGA;Soto;;;;;;;5,000 - 7,000;Sifón - Compuertas.",
    )
    (warning,) = report.warnings
    assert (report.profile, "datum" in warning.message) == ("spain-seprem", True)
    pena, isla, vega = dam("PENA-LA-SOTO"), dam("ISLA-PUERTO"), dam("VEGA-SOTO")
    assert (pena.year_completed, pena.foundation_level_m, pena.design_flood_m3s) == (1963, -8, 1335)
    assert (pena.gated_capacity_m3s, pena.ungated_capacity_m3s, pena.flood_peak_m3s) == (40, 80, None)
    assert pena.longitude == pytest.approx(-3, abs=0.002)  # the zone's central meridian
    assert dam("PENA-LA-DIQUE-DEL-COLLADO-SOTO").main_dam == pena
    assert (isla.gated_capacity_m3s, isla.ungated_capacity_m3s, isla.dam_type) == (None, 9, "mixed")
    assert 27 < isla.latitude < 29
    assert (vega.spillway_capacity_m3s, vega.gated_capacity_m3s, vega.spillway_kind) == (12, None, "")
