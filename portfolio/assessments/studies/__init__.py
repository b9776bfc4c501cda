"""Rows to Study. The documents built here are those of a study file."""

from portfolio.assessments.studies.coastal import (
    COASTAL_SOURCES,
    climate_document,
    coastal_document,
    coastal_missing_parts,
    coastal_study,
    with_coastal_model,
)
from portfolio.assessments.studies.dams import (
    MODEL_FIELDS,
    MODEL_SOURCES,
    dam_document,
    dam_study,
    with_model,
)
from portfolio.assessments.studies.gaps import missing_parts
from portfolio.assessments.studies.guidelines import guideline_document
from portfolio.assessments.studies.options import options_document, with_options
from portfolio.assessments.studies.plans import check_plan, plan_study
from portfolio.assessments.studies.structures import full_coastal_study, full_dam_study

__all__ = [
    "COASTAL_SOURCES",
    "MODEL_FIELDS",
    "MODEL_SOURCES",
    "check_plan",
    "climate_document",
    "coastal_document",
    "coastal_missing_parts",
    "coastal_study",
    "dam_document",
    "dam_study",
    "full_coastal_study",
    "full_dam_study",
    "guideline_document",
    "missing_parts",
    "options_document",
    "plan_study",
    "with_coastal_model",
    "with_model",
    "with_options",
]
