from django.apps import AppConfig


class AssessmentsConfig(AppConfig):
    name = "portfolio.assessments"

    def ready(self) -> None:
        from portfolio.assessments import lookups  # noqa: F401 - registers itself
