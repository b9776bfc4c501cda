"""Ratings, inspections, emergency plans and owners, in this year's file and in next year's."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from portfolio.exchange.exports import export_file
from portfolio.exchange.models import Profile, ReviewItem, Status
from portfolio.exchange.reading import read_table
from portfolio.exchange.services import (
    accept_item,
    dismiss_item,
    find_profile,
    parse_profile,
    suggest_profile,
)
from portfolio.inventory.models import CoastalWork, Dam
from tests.exchange.registers.helpers import counts, dam, footprint, open_items, places, remarks

RATED = "NID ID,Condition Assessment,Condition Assessment Date"
WAITS = [("ZZ1", "condition", "conflict")]


def rating(code="ZZ1"):
    stored = dam(code)
    return stored.condition, stored.condition_on and stored.condition_on.isoformat()


def inspected(condition, day):
    Dam.objects.update(condition=condition, condition_on=day, last_inspection_on=day)


def decide(decision):
    decision(item_id=ReviewItem.objects.get(status=Status.OPEN).pk, author="ana")


def test_the_nid_gives_every_field_and_keeps_as_text_only_what_gave_none(load):
    lines = [
        f"{RATED},Owner Names,Last Inspection Date,Inspection Frequency,EAP Prepared,Operational Status",
        "ZZ1,Poor,2021-03-04,Town of Elk,2022-05-06,0.5,No,Under Remediation",
        "ZZ2,Not Rated,2021-03-04,,,0,Not Required,Not Applicable",
        "ZZ3,Not Available,,,,,Y,Normal Operations",
    ]
    assert remarks(load(*lines)) == []
    elk, other = dam("ZZ1"), dam("ZZ2")
    assert (rating(), elk.last_inspection_on) == (("poor", "2021-03-04"), date(2022, 5, 6))
    assert (elk.owner, elk.inspection_interval_years, elk.emergency_plan, elk.operational_status) == (
        "Town of Elk",
        0.5,
        "no",
        "under_remediation",
    )
    assert (rating("ZZ2"), rating("ZZ3")) == (("", None), ("", None))
    assert (other.inspection_interval_years, other.emergency_plan) == (None, "not_required")
    assert (elk.origin.other_columns, other.origin.other_columns["Condition Assessment"]) == ({}, "Not Rated")
    before = footprint()
    assert counts(load(*lines)) == {"unchanged": 3}
    assert footprint() == before


def test_mitecos_owners_come_in_one_line(load):
    load("CODIGO,NMN_CAPAC,FASE,TITULAR", '1,20,Explotación,"ESTADO\nJUNTA  DEL SOTO\nJUNTA DEL SOTO"')
    assert (dam("1").owner, dam("1").operational_status) == ("ESTADO; JUNTA DEL SOTO", "normal")


def test_a_publishers_slip_is_a_warning_and_staffs_an_error(load):
    report = load(f"{RATED},Inspection Frequency", "ZZ1,Poor,spring,-1", "ZZ2,Dire,2020-01-02,2")
    assert (counts(report), rating(), rating("ZZ2")) == ({"created": 2}, ("poor", None), ("", None))
    assert len(remarks(report)) == 3
    assert dam("ZZ1").origin.other_columns == {
        "Condition Assessment Date": "spring",
        "Inspection Frequency": "-1",
    }

    report = load(
        "code,condition,last_inspection_on,inspection_interval_years", "A,dire,,", "B,,spring,", "C,,,0"
    )
    assert places(report.errors) == [
        (2, "condition"),
        (3, "last_inspection_on"),
        (4, "inspection_interval_years"),
    ]


def test_text_goes_once_its_cell_can_be_read(load):
    load(RATED, "ZZ1,Not Rated,")
    load(RATED, "ZZ1,Fair,2024-01-02")
    assert (rating(), dam("ZZ1").origin.other_columns) == (("fair", "2024-01-02"), {})


@pytest.mark.parametrize(
    ("cells", "expected", "warnings"),
    [(["03/04/2021"], "2021-03-04", 0), (["03/04/2021", "25/04/2021"], "2021-04-03", 1)],
)
def test_the_nid_has_the_month_first_unless_the_file_shows_otherwise(load, cells, expected, warnings):
    report = load(RATED, *(f"ZZ{n},Fair,{cell}" for n, cell in enumerate(cells, 1)))
    assert (rating()[1], len(remarks(report))) == (expected, warnings)


def test_implausible_dates_and_intervals_wait_but_the_rating_counts(load):
    soon = timezone.localdate() + timedelta(30)
    lines = [f"{RATED},Last Inspection Date,Inspection Frequency", f"ZZ1,Poor,{soon},1899-12-30,60"]
    load(*lines)
    waiting = [
        ("ZZ1", name, "implausible")
        for name in ("condition", "inspection_interval_years", "last_inspection_on")
    ]
    assert (rating(), dam("ZZ1").last_inspection_on, open_items()) == (("poor", None), None, waiting)
    assert (load(*lines).to_review, open_items()) == (0, waiting)
    load(lines[0], "ZZ1,Poor,2020-01-02,2020-01-02,5")
    assert (rating(), open_items()) == (("poor", "2020-01-02"), [])


def test_an_interval_may_come_in_months(load):
    load("code,inspection_interval (months)", "A,18")
    assert dam("A").inspection_interval_years == 1.5


@pytest.mark.parametrize(
    ("stored", "row", "expected", "items"),
    [
        ("Fair", "Poor,2023-01-01", ("poor", "2023-01-01"), []),
        ("Poor", "Satisfactory,2023-01-01", ("satisfactory", "2023-01-01"), []),
        ("Fair", "Poor,", ("poor", None), []),
        ("Fair", "Fair,", ("fair", "2020-01-01"), []),
        ("Poor", "Satisfactory,2019-01-01", ("poor", "2020-01-01"), WAITS),
        ("Satisfactory", "Not Rated,2023-01-01", ("", None), []),
        ("Poor", "Not Rated,", ("poor", "2020-01-01"), WAITS),
    ],
)
def test_next_years_file(load, stored, row, expected, items):
    load(RATED, f"ZZ1,{stored},2020-01-01")
    for _ in range(2):
        report = load(RATED, f"ZZ1,{row}")
        assert (rating(), open_items()) == (expected, items)
    assert (counts(report), report.to_review) == ({"unchanged": 1}, 0)


def test_a_withdrawn_rating_can_come_back(load):
    for row in ("Fair,2020-01-01", "Not Rated,", "Satisfactory,2024-01-01"):
        load(RATED, f"ZZ1,{row}")
    assert (rating(), open_items()) == (("satisfactory", "2024-01-01"), [])


def test_an_empty_cell_leaves_the_rating_and_says_so(load):
    load(RATED, "ZZ1,Satisfactory,2020-01-01")
    (warning,) = remarks(load(RATED, "ZZ1,,2024-01-01"))
    assert (rating(), "that stay: 1" in warning.message) == (("satisfactory", "2020-01-01"), True)


@pytest.mark.parametrize(
    ("row", "expected", "items"),
    [
        ("Satisfactory,2020-01-01", ("poor", "2022-06-01"), []),
        ("Unsatisfactory,2021-01-01", ("poor", "2022-06-01"), []),
        ("Not Rated,", ("poor", "2022-06-01"), []),
        ("Satisfactory,", ("poor", "2022-06-01"), WAITS),
        ("Satisfactory,2023-01-01", ("poor", "2022-06-01"), WAITS),
        ("Unsatisfactory,2023-01-01", ("unsatisfactory", "2023-01-01"), []),
    ],
)
def test_a_register_after_staffs_own_inspection(load, row, expected, items):
    load(RATED, "ZZ1,Satisfactory,2020-01-01")
    inspected("poor", date(2022, 6, 1))
    load(RATED, f"ZZ1,{row}")
    assert (rating(), open_items()) == (expected, items)


def test_the_last_inspection_only_moves_forward(load):
    header = "NID ID,Last Inspection Date"
    load(header, "ZZ1,2020-01-01")
    inspected("", date(2022, 6, 1))
    (warning,) = remarks(load(header, "ZZ1,2021-01-01"))
    assert (dam("ZZ1").last_inspection_on, "passed over: 1" in warning.message) == (date(2022, 6, 1), True)
    load(header, "ZZ1,2023-01-01")
    load(header, "ZZ1,2020-01-01")
    assert dam("ZZ1").last_inspection_on == date(2023, 1, 1)
    assert open_items() == [("ZZ1", "last_inspection_on", "conflict")]


@pytest.mark.parametrize(
    ("row", "accepted"), [("Not Rated,", ("", None)), ("Fair,2019-01-01", ("fair", "2019-01-01"))]
)
@pytest.mark.parametrize("decision", [accept_item, dismiss_item])
def test_a_rating_and_its_date_are_decided_together_and_once(load, row, accepted, decision):
    load(RATED, "ZZ1,Poor,2020-01-01")
    load(RATED, f"ZZ1,{row}")
    decide(decision)
    load(RATED, f"ZZ1,{row}")
    assert (rating(), open_items()) == (accepted if decision is accept_item else ("poor", "2020-01-01"), [])


def test_an_export_comes_back_unchanged_and_an_old_one_undoes_no_inspection(load, tmp_path):
    load(
        "code,owner,condition,condition_on,emergency_plan,inspection_interval_years,work_type,protects",
        "ZZ1,Town of Elk,Fair,2020-01-01,no,2,,",
        "W,,poor,,,,seawall,buildings",
    )
    export_file(inventory_code="main", file_format="csv", output=(old := tmp_path / "old.csv"))
    report = load(old)
    assert (counts(report), remarks(report), CoastalWork.objects.get().protects) == (
        {"unchanged": 2},
        [],
        "buildings",
    )
    inspected("poor", date(2022, 6, 1))
    load(old)
    assert (rating(), open_items()) == (("poor", "2022-06-01"), WAITS)


def test_suggestions_never_turn_a_meaning_round(write):
    lines = ["Código;Estado de conservación;Plan de emergencia;Titular", "A;Insatisfactorio;No requerido;X"]
    table = read_table(write(*lines, "B;Not satisfactory;No;X", "C;Bueno;Sí;X", "D;3;No aprobado;X"))
    columns = suggest_profile(table)["columns"]
    assert list(columns["condition"]["codes"].values()) == ["unsatisfactory", None, "satisfactory", None]
    assert list(columns["emergency_plan"]["codes"].values()) == ["not_required", "no", "yes", None]
    assert columns["owner"]["headers"] == ["Titular"]


def test_profiles_saved_before_these_fields_keep_their_files(load):
    Profile.objects.create(name="ours", document={"columns": {"code": "Federal ID", "name": "Dam Name"}})
    Profile.objects.create(name="india-nrld", document={"columns": {"code": "Serial"}})
    report = load("Federal ID,Dam Name,Condition Assessment,EAP Prepared", "ZZ1,Elk,Poor,No")
    assert (report.profile, places(remarks(report))) == ("ours", [(None, "Condition Assessment")])
    assert find_profile(name="india-nrld").columns.keys() == {"code"}
    dams_only = {"extends": "resguardo", "kind": "dam", "columns": {"work_type": None, "length_m": None}}
    assert "condition" in parse_profile({"name": "dams", **dams_only}).columns
