"""What the OpenAPI schema says of every operation without being told: its errors, and its ETag."""

from typing import Any

from drf_spectacular.openapi import AutoSchema

from portfolio.api.errors import ErrorSerializer

ERRORS = {
    "400": "Bad input, or an unknown field or parameter.",
    "401": "No valid token.",
    "403": "Too low a role, or a read-only token.",
    "404": "Absent, or not the user's to see; or a cursor that is not valid.",
    "406": "The answer is in no format that was asked for.",
    "409": "It conflicts with what is stored.",
    "429": "Too many requests, or too many heavy ones at once. See `Retry-After`.",
    "503": "The records are locked by another edit, the database is down, or a limit stopped the work.",
    "507": "The server's disk is too full.",
}
WRITE_ERRORS = {
    "412": "It was edited after the ETag in `If-Match` was given.",
    "413": "The body is too large.",
    "415": "The body is of another media type.",
}


def only_version_1(endpoints: list[Any]) -> list[Any]:
    """The OGC service describes itself."""
    return [endpoint for endpoint in endpoints if endpoint[0].startswith("/api/v1/")]


class Schema(AutoSchema):
    def get_auth(self) -> list[dict[str, list[str]]]:
        return [{"bearer": []}, {"basic": []}]

    def get_operation(self, path: str, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(path, *args, **kwargs)
        if not operation:
            return operation
        writes, single = self.method not in {"GET", "HEAD"}, "{id}" in path
        error = {"application/json": {"schema": self.resolve_serializer(ErrorSerializer(), "response").ref}}
        for status, description in (ERRORS | WRITE_ERRORS if writes else ERRORS).items():
            if status != "412" or single:
                operation["responses"].setdefault(status, {"description": description, "content": error})
        if single and writes:
            described = "The ETag last read. The write is refused if the data were edited since."
            operation.setdefault("parameters", []).append(
                {"name": "If-Match", "in": "header", "description": described, "schema": {"type": "string"}}
            )
        if getattr(self.view, "action", None) in {"retrieve", "create", "partial_update"}:
            for status, response in operation["responses"].items():
                if status.startswith("2"):
                    response.setdefault("headers", {})["ETag"] = {"schema": {"type": "string"}}
        return operation
