"""The priority in every format and by every way, and its history."""

import csv
import io
import sqlite3
import zipfile
from contextlib import closing
from xml.etree import ElementTree

import pyogrio.raw
import pytest
from django.urls import reverse
from python_calamine import CalamineWorkbook

from portfolio.assessments.models import AdoptedScheme, PriorityResult
from portfolio.assessments.priorities.schemes import built_in
from portfolio.assessments.services import recompute
from portfolio.exchange.exports import COLUMNS, FORMATS, export_file, export_structures
from portfolio.exchange.exports.short_names import SHORT_NAMES
from portfolio.exchange.models import ExportRecord
from portfolio.inventory.audit import editing
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Dam, Structure
from tests.api.resources import Api
from tests.support.ranked import RANKS, RANKS_IN_NORTH, ranked_register

pytestmark = [pytest.mark.django_db, pytest.mark.server]


@pytest.fixture
def register():
    return ranked_register()


def table(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def ranks(content):
    return {row["code"]: int(row["priority_rank"] or 0) or None for row in table(content)}


def adopt_frances_classes(dam):
    AdoptedScheme.objects.create(inventory=dam.inventory, kind="dam", scheme=built_in("france").get())
    recompute()


def test_new_columns_follow_the_released_ones_and_have_short_names_of_their_own():
    assert (COLUMNS.index("assessed_at"), *COLUMNS[48:57]) == (
        *(47, "condition", "emergency_plan", "last_inspection_on", "priority_tier", "priority_rank"),
        *("priority_concern", "priority_consequence", "priority_reasons", "evidence"),
    )
    assert len({name[:10] for name in SHORT_NAMES.values()}) == len(COLUMNS)


def test_a_file_holds_the_stored_priority(register, tmp_path):
    export_file(inventory_code="main", file_format="csv", output=tmp_path / "out.csv")
    content = (tmp_path / "out.csv").read_bytes()
    assert ranks(content) == RANKS
    rows = {row["code"]: row for row in table(content)}
    assert [rows["POOR"][name] for name in COLUMNS[48:58]] == [
        *("unsatisfactory", "no", "2019-03-04", "1", "1", "93.0", "100.0"),
        register["POOR"].priority_results.get().reasons,
        *("register", "Resguardo's scheme for dams (1)"),
    ]
    assert {rows["GONE"][name] for name in COLUMNS if name.startswith("priority_")} == {""}


@pytest.mark.parametrize("file_format", FORMATS)
def test_ranks_are_among_all_that_the_reader_sees_whatever_the_filter(register, tmp_path, file_format):
    answer = Api("viewer").send("get", f"exports/structures.{file_format}?condition=fair")
    path = tmp_path / f"out.{file_format.replace('shp', 'zip')}"
    path.write_bytes(answer.getvalue())
    meta, *_, columns = pyogrio.raw.read(path, layer=0)
    found = dict(zip(meta["fields"], columns, strict=True))
    rank = found["pri_rank" if file_format == "shp" else "priority_rank"]
    assert (list(found["code"]), int(rank[0])) == (["FAIR"], RANKS_IN_NORTH["FAIR"])


def test_the_page_and_python_rank_for_their_user(register, client):
    user, stream = Api("viewer").user, io.BytesIO()
    export_structures(
        structures=Structure.objects.visible_to(user), file_format="csv", stream=stream, user=user
    )
    assert ranks(stream.getvalue()) == RANKS_IN_NORTH
    client.force_login(user)
    address, form = reverse("export-dam") + "?q=sound", {"subject": "structures", "file_format": "csv"}
    assert ranks(client.post(address, form).getvalue()) == {"SOUND": 4}
    past = client.post(address, form | {"subject": "priority-history"})
    assert [(row["code"], row["priority_tier"]) for row in table(past.getvalue())] == [("SOUND", "4")]


def test_reasons_that_a_shapefile_cuts_are_whole_beside_it_with_one_warning(register, tmp_path):
    warnings = []
    export_file(inventory_code="main", file_format="shp", output=tmp_path / "out.zip", warn=warnings.append)
    stored = dict(PriorityResult.objects.values_list("structure__code", "reasons")) | {"GONE": ""}
    whole = table(zipfile.ZipFile(tmp_path / "out.zip").read("out_reasons.csv"))
    assert {row["code"]: row["priority_reasons"] for row in whole} == stored
    _, fids, _, (codes, cut) = pyogrio.raw.read(
        tmp_path / "out.zip", layer=0, columns=["code", "pri_reason"], return_fids=True
    )
    assert [(int(row["fid"]), row["code"]) for row in whole] == list(zip(fids, codes, strict=True))
    count = sum(text.endswith("…") for text in cut if text)
    assert count == sum(len(text.encode()) > 254 for text in stored.values()) > 1
    assert warnings == [
        f"The priority_reasons of {count} structures were cut to the 254 bytes that a shapefile holds."
        " They are whole in out_reasons.csv."
    ]


def test_a_geopackage_opens_by_tier_with_the_names_that_its_schemes_share(register, tmp_path):
    def default_style():
        export_file(inventory_code="main", file_format="gpkg", output=tmp_path / "out.gpkg")
        with closing(sqlite3.connect(tmp_path / "out.gpkg")) as package:
            styles = package.execute("SELECT styleName, useAsDefault, styleQML FROM layer_styles").fetchall()
        assert [style[:2] for style in styles] == [("priority_tier", 1), ("screening_class", 0)]
        return ElementTree.fromstring(styles[0][2]).find("renderer-v2")

    style = default_style()
    labels = [each.get("label") for each in style.iter("category")]
    assert labels == ["1 Act", "2 Study next", "3 Review", "4 Routine", "No priority"]
    assert [each.get("pass") for each in style.iter("layer")] == list("43210")
    assert len({each.get("value") for each in style.iterfind(".//Option[@name='name']")}) == 5
    adopt_frances_classes(register["POOR"])  # the coastal work's tiers keep their names
    assert [each.get("label") for each in default_style().iter("category")] == [*"1234", "No priority"]


def test_priorities_have_a_history_of_their_own(register, tmp_path):
    api = Api("viewer")
    with editing(author="ana", via="admin"):
        Dam.objects.filter(code="FAIR").update(condition="poor")
    recompute()
    adopt_frances_classes(register["FAIR"])

    rows = table(api.send("get", "exports/priority-history.csv").getvalue())

    assert {row["code"] for row in rows} == RANKS_IN_NORTH.keys() - {"GONE"}
    shown = (
        "latest",
        "priority_tier_label",
        *(f"priority_concern{end}" for end in ("", "_lowest", "_highest")),
    )
    own = [row for row in rows if row["code"] == "FAIR"]
    assert [[row[name] for name in shown] for row in own] == [
        ["false", "Study next", "58.0", "51.0", "65.0"],
        ["false", "Act", "83.0", "76.0", "90.0"],
        ["true", "Class A", "", "", ""],
    ]
    assert (own[1]["cause"][:3], own[2]["priority_scheme"]) == ("ana", "France's classes of dams (1)")
    record = ExportRecord.objects.get()
    assert (record.rows, record.filters) == (len(rows), {"table": "priority-history"})
    released = table(api.send("get", "exports/history.csv").getvalue())
    assert {row["result_type"] for row in released} == {"screening"}

    options = {"inventory_code": "main", "file_format": "xlsx", "output": tmp_path / "past.xlsx"}
    assert export_file(**options, priority_history=True) == PriorityResult.objects.count()
    assert CalamineWorkbook.from_path(str(options["output"])).sheet_names == ["priority-history"]
    with pytest.raises(Refusal, match="one at a time"):
        export_file(**options, priority_history=True, history=True)
