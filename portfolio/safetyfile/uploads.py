"""Checks on an upload that must come before its body is read."""

from typing import Any

from django.core.files.uploadhandler import FileUploadHandler, SkipFile
from django.http import HttpResponse, JsonResponse
from django.http.multipartparser import MultiPartParserError
from django.http.response import HttpResponseBase
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from portfolio.inventory import setbacks
from portfolio.inventory.room import has_room
from portfolio.safetyfile import files

ROUTES = {"document-add", "api-document-list", "api-document-versions"}
FORM_BYTES = 64 << 10  # room for the fields that travel with the file
COPIES = 2  # of an upload that are on disk at once: as it arrives, and as it is kept or read


class UploadGuard(MiddlewareMixin):
    """Goes before the CSRF check, which reads the whole form."""

    def process_view(self, request: Any, *_view: Any) -> HttpResponse | None:
        is_document = request.resolver_match.url_name in ROUTES
        if request.method != "POST" or not (is_document or request.content_type == "multipart/form-data"):
            return None
        declared = str(request.META.get("CONTENT_LENGTH", ""))
        if not declared.isdecimal():  # Django would take such a body for an empty one
            return (
                _refusal(request, _("An upload must state its Content-Length."), 411) if is_document else None
            )
        if is_document and int(declared) > files.most_bytes() + FORM_BYTES:
            return _refusal(request, str(files.TooLarge()), 413)
        if not has_room(COPIES * int(declared)):
            return _refusal_of_files(request)
        request._stream = request.whole_body = _WholeBody(
            request._stream, int(declared), request.upload_handlers
        )
        return None

    def process_response(self, request: Any, response: HttpResponseBase) -> HttpResponseBase:
        body = getattr(request, "whole_body", None)
        return setbacks.answer(request, setbacks.NO_ROOM) if body and body.ran_out_of_room else response


def _refusal_of_files(request: Any) -> HttpResponse | None:
    """The body is read to its end all the same, or the sender would see only a broken connection."""
    request.dropped_files = []
    request.upload_handlers = [_DropFiles(request)]
    request._load_post_and_files()
    return setbacks.answer(request, setbacks.NO_ROOM) if request.dropped_files else None


class _DropFiles(FileUploadHandler):
    def new_file(self, field_name: str, *_arguments: Any, **_options: Any) -> None:
        vars(self.request)["dropped_files"].append(field_name)
        raise SkipFile

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        return None

    def file_complete(self, file_size: int) -> None:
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
        self.ran_out_of_room = False
        self.readline, self.close = stream.readline, stream.close  # lines are read only after the form ends

    def read(self, size: int = -1) -> bytes:
        try:
            chunk: bytes = self._stream.read(size)
            self._left -= len(chunk)
            if not has_room():  # others have filled the disk since this began
                self.ran_out_of_room = True
                raise MultiPartParserError(str(setbacks.NO_ROOM.message))
            if size and not chunk and self._left > 0:
                raise MultiPartParserError(_("The upload was cut off. Nothing was filed."))
        except (MultiPartParserError, OSError):
            for handler in self._handlers:  # Django would leave the part on disk until garbage is collected
                handler.upload_interrupted()
            raise
        return chunk
