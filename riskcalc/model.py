"""The base of every part of a study: frozen, closed to unknown keys, and convertible to plain data."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    ModelWrapValidatorHandler,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from riskcalc.errors import Problem, StudyError, quote, refuse_any, suggest

# Raise a kind's version whenever the same study would give other figures, and a plan's with any other.
METHOD_VERSIONS = {"dam": "2", "breakwater": "2", "plan": "3"}
METHOD_VERSION = METHOD_VERSIONS["dam"]
FORMAT = 1

Parts = Mapping[str, Any]


def _format(value: Any) -> int:
    if isinstance(value, bool) or value != FORMAT:
        raise ValueError(f"This release reads format {FORMAT}, not {quote(value)}.")
    return FORMAT


Format = Annotated[int, PlainValidator(_format)]


def is_absent(value: Any) -> bool:
    return value is None or (isinstance(value, list | tuple | dict) and not value)


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def _conflicts(cls, parts: Parts) -> Iterator[Problem]:
        """Problems between keys. A key that is at fault by itself, or missing, is not in `parts`."""
        return iter(())

    def _last_checks(self) -> Iterator[Problem]:
        """Problems that can be looked for only once all else is in order."""
        return iter(())

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise ValueError(f"Must be a mapping of keys to values, not {quote(data)}.")
        fields = cls.model_fields
        given = {key: value for key, value in data.items() if not (is_absent(value) and key in fields)}
        try:
            model = handler(given)
        except ValidationError as error:
            defaults = {key: field.default for key, field in fields.items() if not field.is_required()}
            parts = {key: value for key, value in defaults.items() if key not in given}
            parts |= valid_parts(cls, given)
            raise StudyError([*problems_of(error, cls), *cls._conflicts(parts)]) from None
        # An empty list or mapping takes the default, but an import must know that it was written.
        model.model_fields_set.update(key for key in fields if data.get(key) is not None)
        refuse_any(cls._conflicts(model.__dict__))
        refuse_any(model._last_checks())
        return model

    def document(self) -> dict[str, Any]:
        """This as plain JSON types, with its defaults written out."""
        return {key: plain(value) for key, value in self.__dict__.items() if not is_absent(value)}

    def essence(self, *without: str) -> dict[str, Any]:
        """The keys that differ from their defaults, to which a later release's new keys add nothing."""
        fields = type(self).model_fields
        return {
            key: value
            for key, value in self.__dict__.items()
            if key not in without and value != fields[key].default
        }

    def replace(self, **parts: Any) -> Self:
        """A copy with some parts replaced. They are not checked."""
        return self.model_copy(update=parts)


def plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    # An uncertain number has a document too: its distribution.
    return value.document() if hasattr(value, "document") else value


def digest(kind: str, essence: Mapping[str, Any]) -> str:
    """A SHA-256 that also changes with the method's version for that kind of study."""
    whole = [METHOD_VERSIONS[kind], essence]
    text = json.dumps(whole, sort_keys=True, separators=(",", ":"), default=lambda part: part.essence())
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def adapter_for(model: type[Model], key: str) -> TypeAdapter[Any]:
    return TypeAdapter(model.model_fields[key].rebuild_annotation())


def valid_parts(model: type[Model], data: Parts) -> dict[str, Any]:
    parts = {}
    for key in model.model_fields:
        if not is_absent(data.get(key)):
            with suppress(ValidationError):
                parts[key] = adapter_for(model, key).validate_python(data[key])
    return parts


def problems_of(error: ValidationError, model: type[Model]) -> Iterator[Problem]:
    """Pydantic's errors in our words. A nested part has already translated its own."""
    for detail in error.errors(include_url=False):
        field = _path(detail["loc"])
        cause = detail.get("ctx", {}).get("error")
        if isinstance(cause, StudyError):
            yield from (problem.within(field) for problem in cause.problems)
        elif cause is not None:
            yield Problem(field, str(cause))
        elif detail["type"] in ("extra_forbidden", "invalid_key"):
            key = str(detail["loc"][-1])
            yield Problem(key, unknown_key(key, model))
        elif detail["type"] == "missing":
            yield Problem(field, "This is required, but is missing or empty.")
        elif detail["type"] == "tuple_type":
            yield Problem(field, f"Must be a list, not {quote(detail['input'])}.")
        elif detail["type"] in ("dict_type", "mapping_type"):
            yield Problem(field, f"Must be a mapping of names to values, not {quote(detail['input'])}.")
        else:
            yield Problem(field, f"{detail['msg']}.")


def unknown_key(key: str, model: type[Model]) -> str:
    hint = (
        "A comma inside a number splits it in two." if key[:1].isdigit() else suggest(key, model.model_fields)
    )
    return f"Unknown key {quote(key)}. {hint}"


def _path(location: tuple[int | str, ...]) -> str:
    # Tags of unions are written <thus>; they and pydantic's [key] are no part of the document.
    steps = (step for step in location if not (str(step).startswith("<") or step == "[key]"))
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).removeprefix(".")
