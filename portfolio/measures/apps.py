from django.apps import AppConfig


class MeasuresConfig(AppConfig):
    name = "portfolio.measures"
