"""What the service says of itself: its OpenAPI 3.0 definition, and each collection's JSON Schema."""

from typing import Any

from rest_framework import serializers

from portfolio.api.ogc import media
from portfolio.api.ogc.collections import COLLECTIONS, Collection
from portfolio.api.ogc.parameters import DEFAULT_LIMIT, MAX_LIMIT, FormatQuery, ItemsQuery, Query
from screening.priority.scheme import MOST_TIERS

Json = dict[str, Any]

_TEXT: Json = {"type": "string"}
_COUNT: Json = {"type": "integer", "minimum": 0}
_PARAMETERS: dict[str, Json] = {
    "limit": {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT},
    "after": _COUNT,
    "bbox": {"type": "array", "minItems": 4, "maxItems": 6, "items": {"type": "number"}},
    "priority_tier": {"type": "integer", "minimum": 1, "maximum": MOST_TIERS},
    "poor_or_worse": {"type": "boolean"},
    "inspection_overdue": {"type": "boolean"},
}
_ERRORS = {
    "400": "A parameter is unknown, or its value is not valid.",
    "401": "The token is missing or not valid.",
    "404": "There is no such thing that this user may see.",
    "429": "Too many requests.",
}


def feature_schema(collection: Collection) -> Json:
    """Gives clients each property's type, so that they need not guess it from a first page of nulls.

    GDAL takes a list of types, such as number or null, for text. But it follows one `$ref` and reads the
    `type` there, while a validator of draft 7 ignores that `type` and follows the second `$ref` beside it.
    """
    definitions: Json = {}
    properties: Json = {}
    for name, schema in collection.property_schemas().items():
        kind = schema.get("format", schema["type"])
        definitions[kind] = schema | {"$ref": f"#/definitions/{kind}-or-null"}
        definitions[f"{kind}-or-null"] = schema | {"type": [schema["type"], "null"]}
        properties[name] = {"$ref": f"#/definitions/{kind}"}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": str(collection.title),
        **_feature({"type": ["object", "null"]}, properties),
        "definitions": definitions,
    }


def properties_schema(
    collection: Collection, address: str, properties: Json, geometry: str | None = None
) -> Json:
    """In the flat form of the standard's parts 3 and 5, which QGIS reads."""
    numbered = {
        name: schema | {"x-ogc-propertySeq": place}
        for place, (name, schema) in enumerate(properties.items(), 1)
    }
    place = {"geometry": {"format": geometry, "x-ogc-role": "primary-geometry"}} if geometry else {}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$id": address,
        "title": str(collection.title),
        "type": "object",
        "properties": place | numbered,
        "additionalProperties": False,
    }


def openapi(root: str) -> Json:
    paths = {
        "/": _get("landing", "The landing page", _object(title=_TEXT, links=_list_of("link"))),
        "/api": _get("definition", "This definition", {"type": "object"}, media.OPENAPI),
        "/conformance": _get(
            "conformance", "The conformance classes", _object(conformsTo={"type": "array", "items": _TEXT})
        ),
        "/collections": _get(
            "collections",
            "The collections",
            _object(links=_list_of("link"), collections=_list_of("collection")),
        ),
    }
    schemas = {
        "link": _object(rel=_TEXT, type=_TEXT, href=_TEXT),
        "collection": _object(id=_TEXT, title=_TEXT, description=_TEXT, links=_list_of("link")),
        "error": _object(detail=_TEXT, code=_TEXT, errors={"type": "array", "items": {"type": "object"}}),
    }
    for collection in COLLECTIONS.values():
        paths |= _paths_of(collection)
        schemas[collection.id] = _feature(
            {"type": "object", "nullable": True},
            {name: schema | {"nullable": True} for name, schema in collection.property_schemas().items()},
        )
    return {
        "openapi": "3.0.3",
        "info": {"title": "Resguardo: OGC API - Features", "version": "1"},
        "servers": [{"url": root}],
        "security": [{"basic": []}, {"bearer": []}],
        "paths": paths,
        "components": {
            "schemas": schemas,
            "parameters": {
                "limit": _parameter("limit", ItemsQuery().fields["limit"])
            },  # where QGIS looks for it
            "securitySchemes": {
                "basic": {"type": "http", "scheme": "basic", "description": "The password is a token."},
                "bearer": {"type": "http", "scheme": "bearer"},
            },
        },
    }


def _paths_of(collection: Collection) -> Json:
    name, path = collection.id, f"/collections/{collection.id}"
    page = _object(
        type={"type": "string", "enum": ["FeatureCollection"]},
        timeStamp={"type": "string", "format": "date-time"},
        numberMatched=_COUNT,
        numberReturned=_COUNT,
        links=_list_of("link"),
        features=_list_of(name),
    )
    item = _get(f"{name}-item", "One feature", _ref(name), media.GEOJSON)
    item["get"]["parameters"].append({"name": "featureId", "in": "path", "required": True, "schema": _TEXT})
    return {
        path: _get(name, str(collection.title), _ref("collection")),
        f"{path}/schema": _get(f"{name}-schema", "A feature's schema", {"type": "object"}, media.JSON_SCHEMA),
        f"{path}/returnables": _get(
            f"{name}-returnables",
            "Each property's type, and the geometry's",
            {"type": "object"},
            media.JSON_SCHEMA,
        ),
        f"{path}/queryables": _get(
            f"{name}-queryables",
            "The properties that a filter may name",
            {"type": "object"},
            media.JSON_SCHEMA,
        ),
        f"{path}/items": _get(f"{name}-items", "A page of features", page, media.GEOJSON, ItemsQuery),
        f"{path}/items/{{featureId}}": item,
    }


def _get(
    name: str, summary: str, schema: Json, media_type: str = media.JSON, query: type[Query] = FormatQuery
) -> Json:
    error = {media.JSON: {"schema": _ref("error")}}
    return {
        "get": {
            "operationId": name,
            "summary": summary,
            "parameters": [_parameter(*named) for named in query().fields.items()],
            "responses": {
                "200": {"description": summary, "content": {media_type: {"schema": schema}}},
                **{status: {"description": why, "content": error} for status, why in _ERRORS.items()},
            },
        }
    }


def _parameter(name: str, field: Any) -> Json:
    choices = {"enum": list(field.choices)} if isinstance(field, serializers.ChoiceField) else {}
    return {
        "name": name,
        "in": "query",
        "required": False,
        "description": str(field.help_text or f"Only features with this {name}."),
        "style": "form",
        "explode": False,
        "schema": _PARAMETERS.get(name, _TEXT | choices),
    }


def _feature(geometry: Json, properties: Json) -> Json:
    return _object(
        type={"type": "string", "enum": ["Feature"]},
        id={"type": "integer"},
        geometry=geometry,
        properties=_object(**properties),
    )


def _object(**properties: Json) -> Json:
    return {"type": "object", "required": list(properties), "properties": properties}


def _ref(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def _list_of(name: str) -> Json:
    return {"type": "array", "items": _ref(name)}
