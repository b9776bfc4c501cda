from django.apps import AppConfig
from django.db.models.signals import pre_migrate


class RuntimeConfig(AppConfig):
    name = "portfolio.runtime"

    def ready(self) -> None:
        from portfolio.runtime.quick_migrations import rebuild_less

        pre_migrate.connect(rebuild_less)
