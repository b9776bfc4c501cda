"""How django-axes is fitted to the login page."""

from typing import Any

from axes.backends import AxesStandaloneBackend
from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _


class LockoutBackend(AxesStandaloneBackend):
    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> None:
        if request is not None:  # a script that checks a password has no address to lock out
            super().authenticate(request, **credentials)


def is_single_sign_on(request: HttpRequest, credentials: Any = None) -> bool:
    """No password is tried there and no user is named, so counting it would lock out a whole office."""
    match = request.resolver_match
    return match is not None and match.url_name == "oidc_authentication_callback"


def locked_out(request: HttpRequest, response: HttpResponse, credentials: Any = None) -> HttpResponse:
    minutes = settings.LOCKOUT_MINUTES
    context = admin.site.each_context(request) | {"title": _("Too many failed attempts"), "minutes": minutes}
    page = render(request, "api/locked_out.html", context, status=429)
    page["Retry-After"] = str(60 * minutes)
    return page
