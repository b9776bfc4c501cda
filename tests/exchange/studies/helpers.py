from django.apps import apps

import riskcalc
from portfolio.assessments.models import PlanMark
from portfolio.assessments.studies import full_dam_study, with_options
from portfolio.exchange.studies import store_study
from portfolio.inventory.audit import editing
from portfolio.inventory.models import Dam, StaleMark
from portfolio.resources import shipped_folder

DAM_FILES = ["badajoz-gravity-dam", "caceres-embankment-dam", "gated-dam"]
PLAN_FILES = ["two-dams-plan", "two-dams-published-plan"]


def example(name):
    return riskcalc.load_study(shipped_folder("examples") / f"{name}.yaml")


def store(study, inventory, organisation=None):
    if isinstance(study, dict):
        study = riskcalc.parse_study(study)
    with editing(author="engineer", via="import"):
        return store_study(study=study, inventory=inventory, organisation=organisation)


def counts(stored):
    return stored.created, stored.updated, stored.unchanged


def read_back(code):
    return full_dam_study(with_options(Dam.objects.all()).get(code=code))


def traces():
    """The number of audit rows and of marks, which any write raises."""
    events = [model for model in apps.get_models() if hasattr(model, "pgh_tracked_model")]
    assert events
    return sum(model.objects.count() for model in (*events, StaleMark, PlanMark))
