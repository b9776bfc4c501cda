"""The history, the API and the admin's page, and the record that each leaves."""

import csv
import io
import json
import zipfile

import pytest
from django.db import DatabaseError, transaction
from django.urls import include, path, reverse
from drf_spectacular.generators import SchemaGenerator
from python_calamine import CalamineWorkbook

from portfolio.api.exports import EXPORT_ROUTES
from portfolio.api.services import issue_token
from portfolio.assessments.models import Assessment, PlanResult
from portfolio.assessments.services import recompute
from portfolio.exchange.exports import FORMATS, export_file
from portfolio.exchange.exports.history import HISTORY_COLUMNS
from portfolio.exchange.models import ExportRecord, ExportShare
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam
from tests.support.factories import make_dam, make_plan, make_user

pytestmark = pytest.mark.django_db
RECORD = ("user", "way", "subject", "file_format", "filters", "rows")


@pytest.fixture
def get(client):
    def run(address, accept="*/*", **scope):
        token = issue_token(username="-".join(("gis", *scope.values())), create_role="viewer", **scope)
        return client.get(
            f"/api/v1/exports/{address}", headers={"Authorization": f"Bearer {token}", "Accept": accept}
        )

    return run


def table(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"), newline="")))


def codes(response):
    return [row["code"] for row in table(response)]


def test_the_history_has_every_result_with_its_cause(structures, get, tmp_path):
    with editing(author="=engineer", via="admin"):
        Dam.objects.filter(code="B").update(crest_level_m=105)
    recompute()

    rows = table(get("history.csv?inventory=main"))

    assert tuple(rows[0]) == HISTORY_COLUMNS
    before, after = (row for row in rows if row["result_type"] == "assessment")
    assert [float(row["lives_per_year"]) for row in (after, before)] == [
        a.lives_per_year for a in Assessment.objects.all()
    ]
    assert (before["latest"], after["latest"], after["screening_class"]) == ("false", "true", "")
    assert after["cause"].startswith("'=engineer")
    assert "crest level" in after["cause"]
    assert "105" in after["cause"]
    assert (rows[0]["code"], rows[0]["screening_class_label"], rows[0]["tolerability"]) == (
        "A",
        "Look closer (B)",
        "",
    )
    assert ExportRecord.objects.get().rows == len(rows)
    path = tmp_path / "history.xlsx"
    assert export_file(inventory_code="main", file_format="xlsx", output=path, history=True) == len(rows)
    sheet = CalamineWorkbook.from_path(str(path)).get_sheet_by_name("history").to_python()
    assert after["cause"][1:] in [row[HISTORY_COLUMNS.index("cause")] for row in sheet]
    assert (after["coverage"], after["left_out"]) == ("partial", "earthquake normal sliding")


def test_the_api_exports_only_what_the_user_may_see_and_the_filters_select(structures, get):
    assert codes(get("structures.csv", accept="text/csv")) == ["A", "B", "C", "elsewhere"]
    assert codes(get("structures.csv?bbox=-4,40,-3,41&screening_class=B")) == ["A"]
    assert [row["main_dam"] for row in table(get("structures.csv?code=B"))] == ["A"]
    (own,) = table(get("structures.csv", organisation_code="south"))
    assert (own["code"], own["main_dam"]) == ("B", "")  # its main dam is another organisation's
    assert set(codes(get("history.csv", organisation_code="south"))) == {"B"}
    assert codes(get("history.csv?code=none")) == []


@pytest.mark.parametrize("file_format", FORMATS)
def test_a_download_is_recorded_before_any_of_it_is_read(get, file_format):
    make_dam()
    response = get(f"structures.{file_format}?inventory=main")
    assert ExportRecord.objects.values_list(*RECORD).get() == (
        "gis",
        "api",
        "structures",
        file_format,
        {"inventory": "main"},
        1,
    )
    assert response["Content-Disposition"].endswith(f'.{file_format.replace("shp", "zip")}"')
    assert int(response["Content-Length"]) == len(response.getvalue()) > 0


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("structures.dwg", "no export format"),
        ("history.gpkg", "csv or xlsx"),
        ("structures.csv?crs=EPSG:25830", "gpkg or shp"),
        ("structures.gpkg?crs=nowhere", "unknown"),
        ("structures.csv?screening_class=Z", "screening_class"),
        ("structures.csv?as_of=2020-01-01T00:00:00Z", "no such parameter"),
    ],
)
def test_the_api_refuses_with_the_cause(get, address, cause):
    response = get(address, accept="text/csv")
    assert (response.status_code, ExportRecord.objects.count()) == (400, 0)
    assert cause in response.json()["detail"]


def test_the_schema_lists_the_filters():
    paths = SchemaGenerator(patterns=[path("api/v1/", include(EXPORT_ROUTES))]).get_schema(public=True)[
        "paths"
    ]
    operation = paths["/api/v1/exports/structures.{file_format}"]["get"]
    names = {parameter["name"] for parameter in operation["parameters"]}
    assert names >= {"file_format", "crs", "inventory", "bbox"}
    assert not names & {"as_of", "cursor"}
    assert "application/geo+json" in operation["responses"]["200"]["content"]


def test_the_admin_exports_the_list_as_it_is_filtered(structures, client):
    client.force_login(make_user("viewer", inventory="main", username="reader"))
    address = reverse("export-dam") + "?q=aguila&screening_class=B"
    listed = client.get(reverse("admin:inventory_dam_changelist") + "?q=aguila&screening_class=B")
    assert address.replace("&", "&amp;") in listed.text
    assert "1 structure matches" in client.get(address).text
    form = {"subject": "structures", "file_format": "csv"}

    assert codes(client.post(address, form)) == ["A"]
    filters = {"q": "aguila", "screening_class": "B", "kind": "dam"}
    assert ExportRecord.objects.values_list(*RECORD).get() == (
        "reader",
        "admin",
        "structures",
        "csv",
        filters,
        1,
    )
    assert codes(client.post(reverse("export-dam"), form)) == ["A", "B"]
    assert codes(client.post(address, form | {"subject": "history"})) == ["A"]
    works = client.post(reverse("export-coastalwork"), form | {"file_format": "geojson"})
    assert [each["properties"]["code"] for each in json.loads(works.getvalue())["features"]] == ["C"]
    shapes = client.post(address, form | {"file_format": "shp", "crs": "EPSG:25830"})
    # With the key to its names, its whole reasons and the warning of their cut.
    assert len(zipfile.ZipFile(io.BytesIO(shapes.getvalue())).namelist()) == 8
    assert "cannot state a coordinate system" in client.post(address, form | {"crs": "EPSG:25830"}).text
    assert client.post(reverse("export-dam") + "?colour=red", form).status_code == 302


def test_administrators_see_the_record_within_their_scope(structures, get, client):
    get("structures.csv?kind=dam").getvalue()
    get("structures.csv?inventory=other").getvalue()
    address = reverse("admin:exchange_exportrecord_changelist")

    def seen(role="administrator", **scope):
        client.force_login(make_user(role, **scope))
        response = client.get(address)
        if response.status_code != 200:
            return response.status_code
        return [row.own_rows for row in response.context["cl"].result_list], "kind = dam" in response.text

    assert seen() == ([1, 3], True)
    assert seen(inventory="main") == ([2], False)
    assert seen(organisation="south") == ([1], False)
    assert seen(inventory="third") == ([], False)
    assert seen("manager") == 403


def test_the_record_cannot_be_altered(tmp_path):
    make_dam()
    export_file(inventory_code="main", file_format="gpkg", output=tmp_path / "out.gpkg", crs="EPSG:25830")
    assert ExportRecord.objects.values_list("way", "filters").get() == (
        "command",
        {"inventory": "main", "crs": "EPSG:25830"},
    )
    for alter in (lambda: ExportRecord.objects.update(user="another"), ExportShare.objects.all().delete):
        with pytest.raises(DatabaseError, match="Cannot update or delete"), transaction.atomic():
            alter()


def test_a_safety_file_and_a_plans_spreadsheet_are_recorded(structures, client):
    make_plan()
    recompute()
    client.force_login(make_user("viewer", username="reader"))
    sequence = PlanResult.objects.get()
    client.get(reverse("sequence-spreadsheet", args=[sequence.pk])).getvalue()
    client.get(reverse("safety-file-zip", args=[Dam.objects.get(code="A").pk]))  # and never read
    assert list(ExportRecord.objects.values_list("user", "subject", "filters")) == [
        ("reader", "safety_file", {"inventory": "main", "structure": "A"}),
        ("reader", "plan", {"plan": "Joint plan", "sequence": str(sequence.pk)}),
    ]
