"""Addresses under `/api/` that lead nowhere answer in JSON too."""

from typing import Any

from django.http import HttpResponsePermanentRedirect
from django.urls import resolve
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.views import APIView


class UnknownRoute(APIView):
    schema = None

    def get(self, request: Request) -> HttpResponsePermanentRedirect:
        if not self._lacks_slash():
            raise NotFound
        return HttpResponsePermanentRedirect(request.get_full_path(force_append_slash=True))

    def http_method_not_allowed(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        # Most clients would follow a redirect with GET, and take its 200 for a write that was done.
        raise NotFound("This address must end in a slash." if self._lacks_slash() else None)

    def _lacks_slash(self) -> bool:
        path = self.request.path_info
        return not path.endswith("/") and resolve(f"{path}/").url_name != "api-unknown"
