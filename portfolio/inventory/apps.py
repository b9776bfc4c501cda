from django.apps import AppConfig
from django.contrib.auth.signals import user_logged_in
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.languages import note_browser_language
from portfolio.inventory.trigger_registry import keep_indexes

keep_indexes()


class InventoryConfig(AppConfig):
    name = "portfolio.inventory"
    verbose_name = _("Inventory")

    def ready(self) -> None:
        user_logged_in.connect(note_browser_language)
