from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ExchangeConfig(AppConfig):
    name = "portfolio.exchange"
    verbose_name = _("Imports and exports")

    def ready(self) -> None:
        from portfolio.assessments.priorities.fields import kept_cell_readers
        from portfolio.exchange.models import Origin

        kept_cell_readers.append(Origin.kept_cells)
