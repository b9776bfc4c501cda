"""Checks on an upload that must come before its body is read."""

from typing import Any

from django.core.files.uploadhandler import FileUploadHandler
from django.http import HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from portfolio.safetyfile import files

ROUTES = {"document-add", "api-document-list", "api-document-versions"}
FORM_BYTES = 64 << 10  # room for the fields that travel with the file


class UploadGuard(MiddlewareMixin):
    """Goes before the CSRF check, which reads the whole form."""

    def process_view(self, request: Any, *_view: Any) -> HttpResponse | None:
        if request.method != "POST" or request.resolver_match.url_name not in ROUTES:
            return None
        declared = str(request.META.get("CONTENT_LENGTH", ""))
        if not declared.isdecimal():  # Django would take such a body for an empty one
            return _refusal(request, _("An upload must state its Content-Length."), 411)
        if int(declared) > files.most_bytes() + FORM_BYTES:
            return _refusal(request, str(files.TooLarge()), 413)
        request._stream = _WholeBody(request._stream, int(declared), request.upload_handlers)
        return None


def _refusal(request: Any, message: str, status: int) -> HttpResponse:
    if request.resolver_match.url_name.startswith("api-"):
        code = "too_large" if status == 413 else "length_required"
        return JsonResponse({"detail": message, "code": code, "errors": []}, status=status)
    return HttpResponse(message, status=status, content_type="text/plain; charset=utf-8")


class _WholeBody:
    """Django takes a broken connection for the end of the form, and would file what had come by then."""

    def __init__(self, stream: Any, length: int, handlers: list[FileUploadHandler]) -> None:
        self._stream, self._left, self._handlers = stream, length, handlers
        self.readline, self.close = stream.readline, stream.close  # lines are read only after the form ends

    def read(self, size: int = -1) -> bytes:
        try:
            chunk: bytes = self._stream.read(size)
            self._left -= len(chunk)
            if size and not chunk and self._left > 0:
                raise MultiPartParserError(_("The upload was cut off. Nothing was filed."))
        except (MultiPartParserError, OSError):
            for handler in self._handlers:  # Django would leave the part on disk until garbage is collected
                handler.upload_interrupted()
            raise
        return chunk
