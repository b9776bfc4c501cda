"""What the database refuses, whoever asks."""

import pytest
from django.apps import apps
from django.db import DatabaseError, connection, transaction
from django.utils import translation

from portfolio.inventory.audit import editing
from portfolio.inventory.constraints import message_of
from portfolio.inventory.edits import describe, editor
from portfolio.inventory.models import Dam
from portfolio.inventory.services import ensure_inventory
from portfolio.inventory.trail import audit_trail
from tests.support.crawling import programmers_words
from tests.support.factories import make_measure, make_modelled_dam

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("UPDATE inventory_dam SET crest_level_m = 99", "dam_crest_above_normal"),
        ("UPDATE inventory_dam SET crest_level_m = 'NaN'", "crest_level_m"),
        ("UPDATE inventory_dam SET flood_peak_m3s = 'Infinity'", "flood_peak_m3s"),
        ("UPDATE inventory_dam SET gate_reliability = 85", "gate_reliability"),
        ("UPDATE inventory_dam SET dam_type = 'concrete'", "dam_type_known"),
        ("UPDATE inventory_dam SET flood_shape = '{1, 2}'", "flood_shape"),
        ("UPDATE inventory_structure SET latitude = 40", "structure_position_whole"),
        (
            "UPDATE inventory_structure SET inventory_id = (SELECT max(id) FROM inventory_inventory)",
            "Cannot update",
        ),
        ("UPDATE inventory_outlet SET controlled = true", "outlet_reliability_if_controlled"),
        ("UPDATE inventory_outlet SET rating = '{{1, 0}, {2, 5}}'", "outlet_weir_or_rating"),
        ("UPDATE inventory_consequencecurve SET points = '{{1, NaN}}'", "points"),
        ("UPDATE inventory_consequencecurve SET points = '{{1, NULL}}'", "points"),
        ("UPDATE inventory_failurestep SET kind = 'constant'", "failure_step_matches_kind"),
        ("UPDATE measures_change SET kind = 'scale_lives'", "change_has_its_arguments"),
        ("DELETE FROM inventory_structure", "Cannot delete"),
        ("DELETE FROM inventory_dam", "Cannot delete"),
        ("DELETE FROM inventory_damevent", "Cannot update or delete"),
    ],
)
def test_plain_sql_meets_the_same_rules(statement, named):
    make_measure(make_modelled_dam())
    ensure_inventory(code="other")
    with pytest.raises(DatabaseError, match=named), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.mark.django_db(transaction=True)
def test_the_audit_trail_holds_every_edit_to_a_dam_and_its_parts():
    with editing(author="loader", via="import"):
        dam = make_modelled_dam()
    with editing(author="engineer", via="admin"):
        Dam.objects.update(name="Alarcón")
    with editing(author="engineer", via="admin"):
        dam.floods.filter(return_period_years__lt=1000).delete()
    dam.failure_modes.get().steps.update(kind="constant", probability=0.5)

    trail = [(editor(edit), describe(edit)) for edit in audit_trail(dam)]

    assert trail[0][0].endswith("(directly in the database)")
    assert "probability from empty to 0.5" in trail[0][1]
    assert trail[1][1] in ("removed floods: 10 years, 100 years", "removed floods: 100 years, 10 years")
    assert trail[2] == ("engineer", "changed name from empty to Alarcón")
    assert trail.count(("loader (by import)", "added the dam")) == 1


def test_every_constraint_has_a_message_for_a_form():
    rules = [(model, rule) for model in apps.get_models() for rule in model._meta.constraints]
    assert len(rules) > 150
    for language in ("en-gb", "es"):
        with translation.override(language):
            said = {rule.name: message_of(model, rule) for model, rule in rules}
        assert {name: text for name, text in said.items() if not text or programmers_words(text)} == {}
