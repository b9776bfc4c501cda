import pytest
from django.apps import apps
from django.db import IntegrityError

from portfolio.inventory.audit import editing
from portfolio.inventory.bulk import add_dams
from portfolio.inventory.models import Dam, StaleMark


def test_bulk_dams_take_defaults_and_keep_their_author(inventory):
    rows = [("A", "Tab\tand 100%", "arch", 12.5), ("B", None, None, None)]
    columns = ["code", "name", "dam_type", "height_m"]
    with editing(author="engineer", via="import"):
        ids = add_dams(inventory=inventory, columns=columns, rows=iter(rows))
        ids |= add_dams(inventory=inventory, columns=["code"], rows=[["C"]])

    assert ids == dict(Dam.objects.values_list("code", "pk"))
    blank = ("", "unknown", None)
    assert list(Dam.objects.order_by("code").values_list(*columns)) == [rows[0], ("B", *blank), ("C", *blank)]
    assert set(Dam.objects.values_list("kind", "organisation")) == {("dam", inventory.organisation_id)}
    assert list(StaleMark.objects.values_list("author", flat=True)) == ["engineer"] * 3
    for name in ("StructureEvent", "DamEvent"):
        assert apps.get_model("inventory", name).objects.filter(pgh_context__author="engineer").count() == 3


def test_a_bad_row_stores_nothing_and_spoils_no_later_call(inventory):
    with pytest.raises(IntegrityError):
        add_dams(inventory=inventory, columns=["code", "height_m"], rows=[("A", 1), ("B", -1)])
    assert list(add_dams(inventory=inventory, columns=["code"], rows=[["A"]])) == ["A"]


def test_an_unknown_column_is_named(inventory):
    with pytest.raises(ValueError, match="colour"):
        add_dams(inventory=inventory, columns=["code", "colour"], rows=[])
