"""Short ways through a measure's life."""

from portfolio.assessments.completion import complete
from portfolio.assessments.models import CurrentAssessment
from portfolio.assessments.services import recompute
from portfolio.assessments.studies import full_dam_study, with_options
from portfolio.inventory.models import Dam
from portfolio.measures.services import approve


def study_of(dam):
    return full_dam_study(with_options(Dam.objects.all()).get(pk=dam.pk))


def assessed(dam):
    assert recompute() == []
    return CurrentAssessment.objects.get(pk=dam.pk).result


def carry_out(measure, manager, **as_built):
    approve(measure=measure, user=manager)
    return complete(measure=measure, user=manager, actual_costs={measure.code: 60_000}, **as_built)[0]


def fresh(row):
    return type(row).objects.get(pk=row.pk)
