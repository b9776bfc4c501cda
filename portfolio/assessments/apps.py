from django.apps import AppConfig


class AssessmentsConfig(AppConfig):
    name = "portfolio.assessments"
