from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.translation import gettext_lazy as _


class AssessmentsConfig(AppConfig):
    name = "portfolio.assessments"
    verbose_name = _("Assessments")

    def ready(self) -> None:
        from portfolio.assessments import lookups  # noqa: F401 - registers itself
        from portfolio.assessments.studies.guidelines import add_built_in_guidelines

        post_migrate.connect(add_built_in_guidelines, sender=self)
