from datetime import date

import pytest

from portfolio.assessments.services import recompute
from portfolio.inventory.models import CoastalWork
from tests.support.factories import SCREENING_INPUTS, make_dam, make_modelled_dam


@pytest.fixture
def structures(db):
    dam = make_dam("A", name="Peña del Águila", latitude=40.25, longitude=-3.5, **SCREENING_INPUTS)
    make_modelled_dam("B", organisation="south", main_dam=dam)
    CoastalWork.objects.create(
        code="C",
        inventory=dam.inventory,
        organisation=dam.organisation,
        work_type="breakwater",
        length_m=0.1 + 0.2,
        retired_on=date(2020, 2, 29),
    )
    make_dam("elsewhere", inventory="other")
    assert recompute() == []
