from django.apps import AppConfig


class InventoryConfig(AppConfig):
    name = "portfolio.inventory"
    verbose_name = "Inventory"
