from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class AssessmentsConfig(AppConfig):
    name = "portfolio.assessments"
    verbose_name = _("Assessments")

    def ready(self) -> None:
        from portfolio.assessments import lookups  # noqa: F401 - registers itself
        from portfolio.assessments.checks import model_objections, option_objections
        from portfolio.assessments.coastal_checks import climate_objections, coastal_objections
        from portfolio.assessments.priorities.schemes import add_built_in_schemes
        from portfolio.assessments.stages import stage_objections
        from portfolio.assessments.studies.guidelines import add_built_in_guidelines
        from portfolio.inventory.extensions import coastal_admin, dam_admin

        post_migrate.connect(add_built_in_guidelines, sender=self)
        post_migrate.connect(add_built_in_schemes, sender=self)
        # Here, and not with the admin's pages: a process that loads no page must refuse the same edits.
        coastal_admin.model_checks.append(coastal_objections)
        coastal_admin.climate_checks.append(climate_objections)
        dam_admin.model_checks.append(model_objections)
        dam_admin.option_checks.append(option_objections)
        dam_admin.scenario_guards.append(stage_objections)
