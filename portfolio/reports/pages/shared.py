"""What the pages have in common."""

import hashlib
from collections.abc import Callable
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

import riskcalc


def page(request: HttpRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    return TemplateResponse(request, template, admin.site.each_context(request) | context)


def sent(request: HttpRequest) -> Any:
    """A form's data: None until it is submitted, even if what is submitted is empty."""
    return request.POST if request.method == "POST" else None


def version_of(state: object) -> str:
    return hashlib.sha256(repr(state).encode()).hexdigest()[:16]


def live_page(
    request: HttpRequest, template: str, state: object, context: Callable[[], dict[str, Any]]
) -> HttpResponse:
    """A page that redraws itself when `state` changes. Its polls cost no more than finding that state."""
    version = version_of(state)
    if request.headers.get("X-Version-Shown") == version:
        return HttpResponse(status=204)
    return page(request, template, context() | {"version": version})


def study_download(document: dict[str, Any], name: str) -> HttpResponse:
    disposition = content_disposition_header(True, f"{slugify(name)}.yaml")
    return HttpResponse(
        riskcalc.dump_study(document),
        content_type="application/yaml; charset=utf-8",
        headers={"Content-Disposition": disposition},
    )
