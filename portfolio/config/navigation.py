"""The admin's side bar."""

from typing import Any

from django.http import HttpRequest
from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _


def _list_of(model: str, title: Any, icon: str) -> dict[str, Any]:
    def may_view(request: HttpRequest) -> bool:
        # Not at the top: settings import this module before the apps are loaded.
        from django.apps import apps
        from django.contrib import admin

        return admin.site.get_model_admin(apps.get_model(model)).has_view_permission(request)

    link = reverse_lazy(f"admin:{model.replace('.', '_')}_changelist")
    return {"title": title, "icon": icon, "link": link, "permission": may_view}


SIDEBAR = [
    {
        "items": [
            {"title": _("Overview"), "icon": "dashboard", "link": reverse_lazy("admin:index")},
            _list_of("inventory.dam", _("Dams"), "water"),
            _list_of("inventory.coastalwork", _("Coastal works"), "waves"),
            {"title": _("Imports"), "icon": "upload_file", "link": reverse_lazy("imports")},
            _list_of("exchange.reviewitem", _("Review"), "fact_check"),
        ]
    },
    {
        "title": _("Breakwaters"),
        "items": [
            _list_of("inventory.section", _("Sections"), "landscape"),
            _list_of("inventory.port", _("Ports"), "anchor"),
            _list_of("inventory.waveclimate", _("Wave climates"), "storm"),
        ],
    },
    {
        "title": _("Screening"),
        "items": [
            {"title": _("Data gaps"), "icon": "rule", "link": reverse_lazy("data-gaps")},
            _list_of("inventory.floodrule", _("Flood rules"), "flood"),
            _list_of("assessments.calibration", _("Recalibrations"), "tune"),
            _list_of("assessments.screeningrun", _("Scheduled screenings"), "schedule"),
        ],
    },
    {
        "title": _("Safety file"),
        "items": [
            _list_of("safetyfile.documentversion", _("Documents"), "folder_open"),
            {"title": _("Search documents"), "icon": "search", "link": reverse_lazy("document-search")},
            {"title": _("Completeness"), "icon": "checklist", "link": reverse_lazy("completeness")},
            {"title": _("Figures to review"), "icon": "flag", "link": reverse_lazy("figures-to-review")},
            {"title": _("Findings"), "icon": "report", "link": reverse_lazy("findings")},
            {"title": _("Notices"), "icon": "notifications", "link": reverse_lazy("notices")},
            {"title": _("Email digest"), "icon": "mail", "link": reverse_lazy("digest")},
        ],
    },
    {
        "title": _("Reducing risk"),
        "items": [
            _list_of("assessments.plan", _("Plans"), "format_list_numbered"),
            _list_of("measures.measure", _("Measures"), "construction"),
            _list_of("measures.scenario", _("Scenarios"), "timeline"),
        ],
    },
    {
        "title": _("Set-up"),
        "items": [
            _list_of("inventory.inventory", _("Inventories"), "inventory_2"),
            _list_of("inventory.organisation", _("Organisations"), "account_balance"),
            _list_of("inventory.guideline", _("Guidelines"), "gavel"),
            _list_of("assessments.justificationscale", _("Justification scales"), "balance"),
            _list_of("inventory.user", _("Users and roles"), "group"),
            _list_of("exchange.exportrecord", _("Record of exports"), "download"),
            _list_of("api.token", _("API tokens"), "key"),
            _list_of("axes.accessattempt", _("Failed logins"), "lock"),
            _list_of("axes.accesslog", _("Logins"), "login"),
        ],
    },
]
