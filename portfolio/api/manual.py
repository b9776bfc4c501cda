"""`/api/v1/schema/` and `/api/v1/docs/`, for a token or for someone who is signed in."""

from functools import cache
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpResponse
from django.shortcuts import render
from drf_spectacular.generators import SchemaGenerator
from rest_framework.authentication import SessionAuthentication
from rest_framework.exceptions import NotAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView


@cache
def openapi_document() -> dict[str, Any]:
    document: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    return document


class _ManualView(APIView):
    schema = None
    authentication_classes = [*APIView.authentication_classes, SessionAuthentication]

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(
            request, force=True
        )  # each has one form, whatever is asked


class SchemaView(_ManualView):
    def get(self, request: Request) -> Response:
        return Response(openapi_document())


class DocsView(_ManualView):
    def get(self, request: Request) -> HttpResponse:
        return render(request._request, "api/docs.html")

    def handle_exception(self, exc: Exception) -> Any:
        if isinstance(exc, NotAuthenticated):
            return redirect_to_login(self.request.path)
        return super().handle_exception(exc)
