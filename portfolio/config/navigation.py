"""The admin's side bar: by task, in the order of an engineer's work. What is seldom needed is folded."""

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


def _page(name: str, title: Any, icon: str) -> dict[str, Any]:
    """A page of what the user may see, which to a user with no role is nothing."""

    def has_role(request: Any) -> bool:
        from portfolio.inventory.scoping import Role

        return bool(request.user.is_active and request.user.grants_for(Role.VIEWER))

    return {"title": title, "icon": icon, "link": reverse_lazy(name), "permission": has_role}


SIDEBAR = [
    {
        "items": [
            {"title": _("Overview"), "icon": "dashboard", "link": reverse_lazy("admin:index")},
            _list_of("inventory.dam", _("Dams"), "water"),
            _list_of("inventory.coastalwork", _("Coastal works"), "waves"),
            _page("study-programme", _("Programme of studies"), "low_priority"),
            _page("reports", _("Reports"), "picture_as_pdf"),
        ]
    },
    {
        "title": _("Gather data"),
        "items": [
            _page("imports", _("Imports"), "upload_file"),
            _list_of("exchange.reviewitem", _("Review"), "fact_check"),
            _page("data-gaps", _("Data gaps"), "rule"),
        ],
    },
    {
        "title": _("Follow up"),
        "items": [
            _page("notices", _("Notices"), "notifications"),
            _page("findings", _("Findings"), "report"),
            _page("figures-to-review", _("Figures to review"), "flag"),
            _page("jobs", _("Jobs"), "hourglass_top"),
        ],
    },
    {
        "title": _("Reduce risk"),
        "items": [
            _list_of("measures.measure", _("Measures"), "construction"),
            _list_of("measures.scenario", _("Scenarios"), "timeline"),
            _list_of("assessments.plan", _("Plans"), "format_list_numbered"),
        ],
    },
    {
        "title": _("Keep the safety file"),
        "collapsible": True,
        "items": [
            _list_of("safetyfile.documentversion", _("Documents"), "folder_open"),
            _page("document-search", _("Search documents"), "search"),
            _page("completeness", _("Completeness"), "checklist"),
        ],
    },
    {
        "title": _("Model breakwaters"),
        "collapsible": True,
        "items": [
            _list_of("inventory.port", _("Ports"), "anchor"),
            _list_of("inventory.waveclimate", _("Wave climates"), "storm"),
            _list_of("inventory.section", _("Sections"), "landscape"),
        ],
    },
    {
        "title": _("Tune the screening"),
        "collapsible": True,
        "items": [
            _page("schemes", _("Priority schemes"), "scoreboard"),
            _list_of("inventory.floodrule", _("Flood rules"), "flood"),
            _list_of("assessments.calibration", _("Recalibrations"), "tune"),
            _list_of("assessments.screeningrun", _("Scheduled screenings"), "schedule"),
        ],
    },
    {
        "title": _("Set-up"),
        "collapsible": True,
        "items": [
            _page("digest", _("Email digest"), "mail"),
            _list_of("inventory.inventory", _("Inventories"), "inventory_2"),
            _list_of("inventory.organisation", _("Organisations"), "account_balance"),
            _list_of("inventory.guideline", _("Guidelines"), "gavel"),
            _list_of("assessments.justificationscale", _("Justification scales"), "balance"),
        ],
    },
    {
        "title": _("Control access"),
        "collapsible": True,
        "items": [
            _list_of("inventory.user", _("Users and roles"), "group"),
            _list_of("api.token", _("API tokens"), "key"),
            _list_of("exchange.exportrecord", _("Record of exports"), "download"),
            _list_of("axes.accessattempt", _("Failed logins"), "lock"),
            _list_of("axes.accesslog", _("Logins"), "login"),
        ],
    },
]
