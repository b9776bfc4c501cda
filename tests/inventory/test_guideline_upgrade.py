from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

from portfolio.inventory.models import Guideline

migration = import_module("portfolio.inventory.migrations.0008_limits_of_built_in_guidelines")


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("edit", "limit"), [({}, 1e-3), ({"confirmed": True}, None), ({"fn_constant": 2e-3}, None)]
)
def test_only_a_guideline_that_the_agency_has_left_alone_gains_its_limit(edit, limit):
    usace = Guideline.objects.filter(code="usace")
    usace.update(max_lives_per_year=None, **edit)
    migration.add_limits(apps, connection.schema_editor())
    assert usace.get().max_lives_per_year == limit
