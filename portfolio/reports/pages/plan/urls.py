from collections.abc import Callable

from django.http.response import HttpResponseBase

from portfolio.reports.pages.plan import views

PLAN_PAGES: list[tuple[str, Callable[..., HttpResponseBase], str]] = [
    ("plans/<int:pk>/", views.plan_page, "plan"),
    ("plans/<int:pk>/<slug:tab>/", views.plan_page, "plan"),
    ("sequences/<int:pk>/study/", views.sequence_study, "sequence-study"),
    ("sequences/<int:pk>/spreadsheet/", views.sequence_spreadsheet, "sequence-spreadsheet"),
    ("sequences/<int:pk>/adopt/", views.adoption_page, "sequence-adopt"),
    ("sequences/<int:pk>/<slug:quantity>.svg", views.curve_image, "sequence-chart"),
    ("sequences/<int:pk>/indicators/<slug:quantity>.svg", views.indicators_image, "indicators-chart"),
    ("sequences/<int:pk>/", views.sequence_page, "sequence"),
    ("sequences/<int:pk>/<slug:tab>/", views.sequence_page, "sequence"),
]
