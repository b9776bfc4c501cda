from collections.abc import Mapping
from typing import Any

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class ExchangeConfig(AppConfig):
    name = "portfolio.exchange"
    verbose_name = _("Imports and exports")

    def ready(self) -> None:
        from portfolio.assessments.priorities.fields import kept_cell_readers
        from portfolio.exchange.models import Origin
        from portfolio.inventory.extensions import value_doubts

        kept_cell_readers.append(Origin.kept_cells)
        value_doubts.append(_typed_doubts)


def _typed_doubts(stored: Any, typed: Mapping[str, Any]) -> dict[str, str]:
    from portfolio.exchange.hand_entry import typed_doubts  # loads the file reader, which a start can spare

    return typed_doubts(stored, typed)
