"""A large file that comes again is not compared row by row, unless anything could make the answer differ."""

import pytest
from django.db import connection

from portfolio.exchange.models import Import, ReviewItem
from portfolio.exchange.registers import repeats
from portfolio.exchange.services import dismiss_item, import_files
from portfolio.inventory.models import Dam
from tests.support.factories import make_dam

pytestmark = [pytest.mark.django_db, pytest.mark.server]

TABLE = "code,height_m\nA,20\nB,900\n\nC,31\n"  # B's height waits for review


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.setattr(repeats, "FEWEST_ROWS", 3)

    def load(*tables, **options):
        paths = [tmp_path / f"{number}.csv" for number in range(len(tables))]
        for path, table in zip(paths, tables, strict=True):
            path.write_text(table)
        return import_files(paths=paths, inventory_code="main", author="ana", **options).files[0]

    return load


def was_repeated(report):
    return any("nothing has changed since" in warning.message for warning in report.warnings)


def test_it_reports_what_a_comparison_would(load, monkeypatch):
    load("code,height_m\nGONE,12\n")
    assert not was_repeated(load(TABLE))
    second, third = load(TABLE), load(TABLE)
    monkeypatch.setattr(repeats, "FEWEST_ROWS", 100)
    compared = load(TABLE)
    assert (was_repeated(second), was_repeated(compared), third.warnings) == (True, False, second.warnings)
    assert (second.document(), second.warnings[1:]) == (compared.document(), compared.warnings)
    assert (compared.counts.unchanged, compared.missing, len(compared.warnings)) == (3, ["GONE"], 1)
    assert Import.objects.count() == 5


def edit_unseen_by_triggers():
    with connection.cursor() as cursor:
        cursor.execute("SET CONSTRAINTS ALL IMMEDIATE; ALTER TABLE inventory_dam DISABLE TRIGGER USER")
        cursor.execute("UPDATE inventory_dam SET height_m = 21 WHERE height_m = 20")
        cursor.execute("ALTER TABLE inventory_dam ENABLE TRIGGER USER")


@pytest.mark.parametrize(
    "change",
    [
        lambda: Dam.objects.filter(code="A").update(name="Renamed"),
        edit_unseen_by_triggers,
        lambda: make_dam("NEW"),
        lambda: dismiss_item(item_id=ReviewItem.objects.get().pk, author="ana"),
    ],
    ids=["an edit", "plain SQL", "a new dam", "a review"],
)
def test_any_change_since_has_it_compared(load, change):
    load(TABLE)
    change()
    assert [was_repeated(load(TABLE)) for _ in range(2)] == [False, True]


@pytest.mark.parametrize(
    "options", [{"encoding": "cp850"}, {"decimal_mark": ","}, {"organisation_code": "south"}]
)
def test_so_does_another_way_of_reading_it(load, options):
    load(TABLE)
    assert not was_repeated(load(TABLE, **options))


def test_and_so_do_rejected_rows_and_the_company_of_other_files(load):
    load(TABLE)
    assert not was_repeated(load(TABLE, "code\nD\n"))
    faulty = TABLE + "E,tall\n"
    assert [load(faulty, skip_invalid=True).counts.rejected for _ in range(2)] == [1, 1]
