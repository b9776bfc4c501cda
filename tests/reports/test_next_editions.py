"""Next year's edition of each public register, from upload to applied, in a browser."""

import csv
import io
import zipfile

import pyogrio
import pytest
import shapely
from django.db import connection
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

from portfolio.exchange import uploads
from portfolio.exchange.models import Upload
from portfolio.exchange.services import import_files
from portfolio.inventory.models import Structure
from portfolio.inventory.services import ensure_inventory
from tests.exchange.reading.test_workbooks import xlsx
from tests.support.browser import share_login
from tests.support.factories import make_user
from tests.support.public import public_file

pytestmark = pytest.mark.exhaustive
ROWS = 150  # the whole registers are loaded elsewhere


def table_editions(source, folder, column, index=None):
    """The second has another text in `column`. It lacks the first row, so a running index shifts."""
    if source.suffix == ".xlsx":
        rows = CalamineWorkbook.from_path(source).get_sheet_by_index(0).to_python()
    else:
        rows = list(csv.reader(io.StringIO(source.read_text("utf-8-sig"))))
    header, *first = rows[:ROWS]
    second = [list(row) for row in first[1:]]
    second[0][header.index(column)] = "Changed hands"
    for number, row in enumerate(second if index is not None else ()):
        row[header.index(index)] = number
    for year, edition in (("2026", first), ("2027", second)):
        path = folder / f"{year}{source.suffix}"
        if source.suffix == ".xlsx":
            path.write_bytes(xlsx({"Register": [header, *edition]}))
        else:
            with path.open("w", newline="", encoding="utf-8") as stream:
                csv.writer(stream).writerows([header, *edition])
        yield path


def layer_editions(source, folder):
    """In the second, one line has moved a few metres."""
    about, _ids, shapes, columns = pyogrio.raw.read(source, max_features=ROWS)
    for year, shift in (("2026", 0), ("2027", 0.00005)):
        shapes[0] = shapely.transform(shapely.from_wkb(shapes[0]), lambda points, by=shift: points + by).wkb
        options = {"crs": about["crs"], "geometry_type": "MultiLineString"}
        pyogrio.raw.write(folder / f"{year}.shp", shapes, columns, about["fields"], **options)
        parts = list(folder.glob(f"{year}.*"))
        with zipfile.ZipFile(path := folder / f"{year}.zip", "w") as archive:
            for part in parts:
                archive.write(part, part.name)
        yield path


@pytest.mark.parametrize(
    ("name", "changes", "shown"),
    [
        ("spain-miteco.xlsx", ["TITULAR"], "Changed hands"),
        ("spain-seprem-excerpt.csv", ["Proyectista:"], "Changed hands"),
        ("us-nid-california.csv", ["County"], "Changed hands"),
        ("us-nid-old-layout.csv", ["COUNTY", "OBJECTID"], "Changed hands"),
        ("india-nrld.csv", ["Seismic Zone", ""], "Changed hands"),
        ("victoria-coastal-structures.zip", None, "geometry"),
    ],
)
def test_it_is_previewed_and_applied(client, page, live_server, tmp_path, name, changes, shown):
    source = public_file(f"registers/{name}")
    first, second = (
        table_editions(source, tmp_path, *changes) if changes else layer_editions(source, tmp_path)
    )
    loaded = import_files(paths=[first], inventory_code="main", author="ana").files[0]
    assert loaded.errors == []
    connection.cursor().execute("ANALYZE")
    count = Structure.objects.count()
    client.force_login(make_user("engineer"))
    share_login(client, page, live_server)

    page.goto(f"{live_server.url}/admin/imports/")
    page.set_input_files("#id_file", second)
    page.select_option("#id_inventory", str(ensure_inventory(code="main").pk))
    with page.expect_navigation():
        page.get_by_role("button", name="Upload and preview").click()
    assert uploads.work_on_next()
    expect(page.locator("#content")).to_contain_text(shown)
    with page.expect_navigation():
        page.get_by_role("button", name="Apply").click()
    assert uploads.work_on_next()
    expect(page.locator("#stage")).to_have_text("Applied")

    applied = Upload.objects.get().applied
    assert (applied.created, applied.updated > 0, Structure.objects.count()) == (0, True, count)
    assert page.goto(f"{live_server.url}/admin/imports/{applied.pk}/").ok
