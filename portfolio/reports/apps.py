from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "portfolio.reports"

    def ready(self) -> None:
        from portfolio.inventory.extensions import coastal_admin, dam_admin
        from portfolio.reports.in_service_filter import InServiceFilter

        for lists in (dam_admin, coastal_admin):
            lists.filters.append(InServiceFilter)
