from portfolio.assessments.admin import plans, screening
from portfolio.assessments.checks import model_objections, option_objections
from portfolio.assessments.coastal_checks import climate_objections, coastal_objections
from portfolio.assessments.stages import stage_objections
from portfolio.inventory.extensions import coastal_admin, dam_admin

__all__ = ["plans", "screening"]

coastal_admin.model_checks.append(coastal_objections)
coastal_admin.climate_checks.append(climate_objections)
dam_admin.model_checks.append(model_objections)
dam_admin.option_checks.append(option_objections)
dam_admin.scenario_guards.append(stage_objections)
