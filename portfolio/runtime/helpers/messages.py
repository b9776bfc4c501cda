"""A request and its answer, as they pass between a web process and its helper."""

import tempfile
from http.cookies import SimpleCookie
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from django.core.files.uploadedfile import UploadedFile
from django.core.handlers.wsgi import WSGIRequest
from django.http import FileResponse, HttpResponse, QueryDict
from django.http.response import HttpResponseBase
from django.utils.datastructures import MultiValueDict

from portfolio.inventory.aside import IS_IN_HELPER

_BLOCK_BYTES = 1 << 18


class _File(NamedTuple):
    field: str
    name: str
    content_type: str
    size: int
    content: bytes | str  # or the path of a large one

    def opened(self) -> UploadedFile:
        stream = BytesIO(self.content) if isinstance(self.content, bytes) else Path(self.content).open("rb")  # noqa: SIM115
        return UploadedFile(stream, self.name, self.content_type, self.size)


class Question(NamedTuple):
    """A GET, or a form that has been read."""

    environ: dict[str, Any]
    form: list[tuple[str, list[str]]]
    files: list[_File]
    log_fields: dict[str, Any]

    @classmethod
    def of(cls, request: Any, environ: dict[str, Any], log_fields: dict[str, Any]) -> "Question":
        files = [
            _File(field, file.name, file.content_type, file.size, _content(file))
            for field, listed in request.FILES.lists()
            for file in listed
        ]
        return cls(environ, list(request.POST.lists()), files, log_fields)

    def request(self) -> WSGIRequest:
        own = {"wsgi.input": BytesIO(), "CONTENT_LENGTH": "0", "CONTENT_TYPE": "", IS_IN_HELPER: True}
        request: Any = WSGIRequest(self.environ | own)
        request._post, request._files = QueryDict(mutable=True), MultiValueDict()
        for name, values in self.form:
            request._post.setlist(name, values)
        for file in self.files:
            request._files.appendlist(file.field, file.opened())
        made: WSGIRequest = request
        return made


def _content(file: Any) -> bytes | str:
    if hasattr(file, "temporary_file_path"):
        return str(file.temporary_file_path())
    file.seek(0)
    return bytes(file.read())


class Answer(NamedTuple):
    status: int
    headers: dict[str, str]
    cookies: SimpleCookie
    content: bytes | str  # or the path of a download

    @classmethod
    def of(cls, response: Any) -> "Answer":
        if not response.streaming:
            return cls(response.status_code, dict(response.headers), response.cookies, response.content)
        with tempfile.NamedTemporaryFile(delete=False) as copy:
            copy.writelines(response.streaming_content)
        return cls(response.status_code, dict(response.headers), response.cookies, copy.name)

    def response(self) -> HttpResponseBase:
        response: HttpResponseBase
        if isinstance(self.content, bytes):
            response = HttpResponse(self.content, status=self.status)
        else:
            response = FileResponse(Path(self.content).open("rb"), status=self.status)  # noqa: SIM115
            response.block_size = _BLOCK_BYTES
            Path(self.content).unlink()
        for name, value in self.headers.items():
            response[name] = value
        response.cookies = self.cookies
        return response
