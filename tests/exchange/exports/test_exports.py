import csv
import errno
import io
import json
import os
import zipfile
from datetime import UTC, date, datetime

import pytest
from python_calamine import CalamineWorkbook

from portfolio.assessments.models import Assessment, ScreeningResult
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import MODEL_FIELDS
from portfolio.exchange.exports import (
    COLUMNS,
    FORMATS,
    INPUT_COLUMNS,
    export_file,
    export_structures,
    writers,
)
from portfolio.exchange.reading import unguard_formula
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import CoastalWork, Dam, Structure
from portfolio.inventory.models.coastal_inputs import BreakwaterInputs
from tests.support.factories import make_dam, make_user

pytestmark = pytest.mark.django_db

AWKWARD_TEXTS = [
    "=1+1",
    "+34",
    "-x",
    "@SUM(A1)",
    "'=1",
    "{=1}",
    'a, "b"\nc',
    "<r><t>&</t></r>",
    "007",
    "_x0041_",
]


def export(folder, file_format):
    path = folder / f"out.{file_format}"
    export_file(inventory_code="main", file_format=file_format, output=path)
    return path


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def features(path):
    return json.loads(path.read_text(encoding="utf-8"))["features"]


def sheet_rows(path):
    header, *rows = CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0).to_python()
    assert tuple(header) == COLUMNS
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_every_register_column_is_exported():
    fields = {field.name for model in (Dam, CoastalWork) for field in model._meta.fields}
    internal = {"id", "structure_ptr", "inventory", "created_at", "search_text", "notes", "geometry"}
    assert set(INPUT_COLUMNS) <= fields
    # A risk model leaves as a Study, a breakwater's as a dam's does.
    of_a_model = {*MODEL_FIELDS, *(field.name for field in BreakwaterInputs._meta.fields)}
    assert fields - internal - set(INPUT_COLUMNS) <= of_a_model


def test_csv(structures, tmp_path):
    path = export(tmp_path, "csv")
    assert path.read_bytes().startswith(b"\xef\xbb\xbfcode,name,kind,organisation,")
    screened, modelled, coastal = csv_rows(path)
    assert tuple(screened) == COLUMNS
    assert [screened[key] for key in ("name", "longitude", "stale")] == ["Peña del Águila", "-3.5", "false"]
    assert (screened["gated_capacity_m3s"], screened["gate_count"], screened["tolerability"]) == (
        "0.0",
        "",
        "",
    )
    result = ScreeningResult.objects.get(structure__code="A")
    assert float(screened["screening_probability"]) == result.probability
    assert (screened["screening_class"], screened["screening_class_label"]) == ("B", "Look closer (B)")
    assert datetime.fromisoformat(screened["assessed_at"]) == result.created_at.replace(microsecond=0)
    assert float(modelled["lives_per_year"]) == Assessment.objects.get().lives_per_year
    assert (modelled["organisation"], modelled["main_dam"], modelled["currency"]) == ("south", "A", "EUR")
    assert (coastal["length_m"], coastal["retired_on"]) == ("0.30000000000000004", "2020-02-29")


def test_geojson(structures, tmp_path):
    screened, modelled, coastal = found = features(export(tmp_path, "geojson"))
    assert {tuple(feature["properties"]) for feature in found} == {COLUMNS}
    assert screened["geometry"] == {"type": "Point", "coordinates": [-3.5, 40.25]}
    assert modelled["geometry"] is None
    assert modelled["properties"]["failure_probability"] == Assessment.objects.get().failure_probability
    assert {key for key, value in coastal["properties"].items() if value is not None} == {
        *("code", "kind", "organisation", "retired_on", "work_type", "length_m", "currency", "stale"),
        "evidence",
    }


def test_xlsx_holds_what_geojson_does(structures, tmp_path):
    for row, feature in zip(
        sheet_rows(export(tmp_path, "xlsx")), features(export(tmp_path, "geojson")), strict=True
    ):
        expected = {key: "" if value is None else value for key, value in feature["properties"].items()}
        if moment := row["assessed_at"]:
            assert moment.replace(tzinfo=UTC) == datetime.fromisoformat(expected["assessed_at"])
            row["assessed_at"] = expected["assessed_at"]
        row["retired_on"] = str(row["retired_on"])
        assert row == {k: float(f"{v:.16g}") if isinstance(v, float) else v for k, v in expected.items()}


def test_text_stays_text(tmp_path):
    for index, text in enumerate(AWKWARD_TEXTS):
        make_dam(f"D{index}", name=text)
    cells = [row["name"] for row in csv_rows(export(tmp_path, "csv"))]
    assert not [cell for cell in cells if cell[0] in "=+-@"]
    assert list(map(unguard_formula, cells)) == AWKWARD_TEXTS
    assert [
        feature["properties"]["name"] for feature in features(export(tmp_path, "geojson"))
    ] == AWKWARD_TEXTS
    assert [row["name"] for row in sheet_rows(export(tmp_path, "xlsx"))] == AWKWARD_TEXTS
    with zipfile.ZipFile(tmp_path / "out.xlsx") as archive:
        assert b"</f>" not in archive.read("xl/worksheets/sheet1.xml")


def test_an_edit_not_yet_recomputed_is_exported_as_stale(structures, tmp_path):
    def stale():
        return [row["code"] for row in csv_rows(export(tmp_path, "csv")) if row["stale"] == "true"]

    # A breakwater is screened as a dam is, and neither is once it is retired.
    make_dam("R", retired_on=date(2020, 2, 29))
    recompute()
    assert stale() == ["C", "R"]
    Dam.objects.filter(code="B").update(crest_level_m=105)
    assert stale() == ["B", "C", "R"]


def test_a_queryset_limits_the_export_and_one_query_reads_it(structures, django_assert_max_num_queries):
    visible = Structure.objects.visible_to(make_user("viewer", organisation="south"))
    stream = io.BytesIO()
    with django_assert_max_num_queries(4):  # with its settings, the savepoint and its release
        assert export_structures(structures=visible, file_format="geojson", stream=stream) == 1
    assert [feature["properties"]["code"] for feature in json.loads(stream.getvalue())["features"]] == ["B"]


def test_an_empty_inventory_gives_valid_files(tmp_path):
    make_user("viewer", inventory="main")
    readers = {"csv": csv_rows, "geojson": features, "xlsx": sheet_rows}
    assert [readers[name](export(tmp_path, name)) for name in readers] == [[], [], []]


@pytest.mark.parametrize(
    ("inventory_code", "file_format", "name", "reason"),
    [
        ("mian", "csv", "out.csv", "no inventory 'mian'. Did you mean 'main'"),
        ("main", "dwg", "out.dwg", "csv, geojson, xlsx"),
        ("main", "csv", "missing/out.csv", "Cannot write .*missing/out.csv: No such file"),
        ("main", "csv", ".", "not a regular file"),
    ],
)
def test_refusals_leave_nothing(inventory_code, file_format, name, reason, tmp_path):
    make_dam()
    with pytest.raises(Refusal, match=reason):
        export_file(inventory_code=inventory_code, file_format=file_format, output=tmp_path / name)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("file_format", FORMATS)
def test_a_full_disk_leaves_the_old_file(file_format, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    make_dam()
    old = tmp_path / f"out.{file_format}"
    old.write_text("last week's")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(Refusal, match="No space left"):
        export(tmp_path, file_format)
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "last week's")


def test_a_replaced_file_keeps_its_link_and_permissions(tmp_path):
    make_dam("A")
    target = tmp_path / "private.csv"
    target.touch(0o600)
    (tmp_path / "out.csv").symlink_to(target)
    assert export(tmp_path, "csv").is_symlink()
    assert (csv_rows(target)[0]["code"], target.stat().st_mode & 0o777) == ("A", 0o600)


def test_more_rows_than_a_sheet_holds_are_refused(structures, tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "MOST_SHEET_ROWS", 2)
    with pytest.raises(Refusal, match="at most 2"):
        export(tmp_path, "xlsx")
    assert list(tmp_path.iterdir()) == []
