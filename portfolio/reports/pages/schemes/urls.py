from collections.abc import Callable

from django.http import HttpResponse

from portfolio.reports.pages.schemes import editor, preview, views

SCHEME_PAGES: list[tuple[str, Callable[..., HttpResponse], str]] = [
    ("schemes/", views.schemes_page, "schemes"),
    ("schemes/<int:pk>/", views.scheme_page, "scheme"),
    ("schemes/<int:pk>/copy/", editor.copy_page, "scheme-copy"),
    ("schemes/<int:pk>/edit/", editor.edit_page, "scheme-edit"),
    ("schemes/<int:pk>/preview/", preview.preview_page, "scheme-preview"),
    ("schemes/<int:pk>/adopt/", preview.adopt, "scheme-adopt"),
]
