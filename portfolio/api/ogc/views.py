"""The service's resources. Each describes only what its user may see."""

from typing import Any, ClassVar

from django.urls import reverse
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.utils.translation import gettext as _
from django.views.decorators.vary import vary_on_headers
from rest_framework.exceptions import NotFound
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from portfolio.api.ogc import media, places
from portfolio.api.ogc.collections import COLLECTIONS, CRS84, Collection
from portfolio.api.ogc.definition import feature_schema, openapi, properties_schema
from portfolio.api.ogc.parameters import FormatQuery, ItemsQuery, Query

CONFORMANCE = [
    f"http://www.opengis.net/spec/{standard}/1.0/conf/{name}"
    for standard, names in {
        "ogcapi-features-1": ("core", "oas30", "geojson"),
        "ogcapi-features-3": ("queryables", "filter", "features-filter"),
        "ogcapi-features-5": ("schemas",),
        "cql2": ("basic-cql2", "cql2-text"),
    }.items()
    for name in names
]
_RELATION = "http://www.opengis.net/def/rel/ogc/1.0"


class AlwaysJson(BaseContentNegotiation):
    """Each resource has one encoding, which clients ask for under many names."""

    def select_parser(self, request: Request, parsers: Any) -> None:
        return None

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], media.JSON


class Resource(APIView):
    schema = None  # this service has a definition of its own
    renderer_classes = [JSONRenderer]
    content_negotiation_class = AlwaysJson
    media_type: ClassVar[str] = media.JSON
    query_class: ClassVar[type[Query]] = FormatQuery

    def get_authenticate_header(self, request: Request) -> str:
        """The one challenge at which GIS clients ask for a password. A bearer token works as well."""
        return 'Basic realm="Resguardo", charset="UTF-8"'

    def get(self, request: Request, **path: str) -> Response:
        query = self.query_class(data=request.query_params)
        query.is_valid(raise_exception=True)
        self.asked: dict[str, Any] = query.validated_data
        return Response(self.content(), content_type=self.media_type)

    def content(self) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def collection(self) -> Collection:
        if self.kwargs["collection"] not in COLLECTIONS:
            raise NotFound(_("The collections are %(names)s.") % {"names": ", ".join(COLLECTIONS)})
        return COLLECTIONS[self.kwargs["collection"]]

    def address(self, route: str, *args: object) -> str:
        return self.request.build_absolute_uri(reverse(f"ogc-{route}", args=args))

    def link(self, rel: str, media_type: str, route: str, *args: object) -> dict[str, str]:
        return {"rel": rel, "type": media_type, "href": self.address(route, *args)}

    def described(self, collection: Collection) -> dict[str, Any]:
        extent = places.extent(collection.visible_to(self.request.user), collection.outlined)
        return {
            "id": collection.id,
            "title": str(collection.title),
            "description": str(collection.description),
            "itemType": "feature",
            "crs": [CRS84],
            **({"extent": {"spatial": {"bbox": [extent], "crs": CRS84}}} if extent else {}),
            "links": [
                self.link("self", media.JSON, "collection", collection.id),
                self.link("items", media.GEOJSON, "items", collection.id),
                self.link("describedby", media.JSON_SCHEMA, "schema", collection.id),
                self.link(f"{_RELATION}/schema", media.JSON_SCHEMA, "returnables", collection.id),
                self.link(f"{_RELATION}/queryables", media.JSON_SCHEMA, "queryables", collection.id),
            ],
        }


class Landing(Resource):
    def content(self) -> dict[str, Any]:
        return {
            "title": "Resguardo",
            "description": _("Dams and coastal works, with their screening and their risk."),
            "links": [
                self.link("self", media.JSON, "landing"),
                self.link("service-desc", media.OPENAPI, "definition"),
                self.link("conformance", media.JSON, "conformance"),
                self.link("data", media.JSON, "collections"),
            ],
        }


class Definition(Resource):
    media_type = media.OPENAPI

    def content(self) -> dict[str, Any]:
        return openapi(self.address("landing"))


class Conformance(Resource):
    def content(self) -> dict[str, Any]:
        return {"conformsTo": CONFORMANCE}


class Collections(Resource):
    def content(self) -> dict[str, Any]:
        return {
            "links": [self.link("self", media.JSON, "collections")],
            "collections": [self.described(collection) for collection in COLLECTIONS.values()],
        }


class OneCollection(Resource):
    def content(self) -> dict[str, Any]:
        return self.described(self.collection)


class FeatureSchema(Resource):
    media_type = media.JSON_SCHEMA

    def content(self) -> dict[str, Any]:
        return feature_schema(self.collection)


class Returnables(Resource):
    media_type = media.JSON_SCHEMA

    def content(self) -> dict[str, Any]:
        collection = self.collection
        geometry = places.geometry_format(collection.visible_to(self.request.user), collection.outlined)
        address = self.address("returnables", collection.id)
        return properties_schema(collection, address, collection.property_schemas(), geometry)


@method_decorator(vary_on_headers("User-Agent"), name="get")
class Queryables(Resource):
    media_type = media.JSON_SCHEMA

    def content(self) -> dict[str, Any]:
        collection = self.collection
        address = self.address("queryables", collection.id)
        if "QGIS/" in self.request.headers.get("User-Agent", ""):
            # Of `a AND b`, QGIS sends the terms that it can translate and silently drops the others. Told of
            # no property, it applies the whole filter itself.
            return properties_schema(collection, address, {}) | {"additionalProperties": True}
        return properties_schema(collection, address, collection.queryable_schemas())


class Items(Resource):
    media_type = media.GEOJSON
    query_class = ItemsQuery

    def content(self) -> dict[str, Any]:
        asked, collection = self.asked, self.collection
        period, limit = asked.get("datetime"), asked["limit"]
        matched = collection.matching(
            self.request.user,
            box=asked.get("bbox"),
            period=period,
            equal=ItemsQuery.filters_in(asked),
            cql=asked.get("filter"),
        )
        # By id, so that no feature is skipped or repeated while others come and go.
        ids = list(
            matched.filter(pk__gt=asked["after"]).order_by("pk").values_list("pk", flat=True)[: limit + 1]
        )
        page = collection.visible_to(self.request.user).filter(pk__in=ids[:limit])
        features = collection.features(self.request.user, page, as_of=period.end if period else None)
        here = self.request.build_absolute_uri()
        links = [
            {"rel": "self", "type": media.GEOJSON, "href": here},
            self.link("collection", media.JSON, "collection", collection.id),
        ]
        if len(ids) > limit:
            following = replace_query_param(here, "after", ids[limit - 1])
            links.append({"rel": "next", "type": media.GEOJSON, "href": following})
        return {
            "type": "FeatureCollection",
            "timeStamp": timezone.now().replace(microsecond=0),
            "numberMatched": matched.count(),
            "numberReturned": len(features),
            "links": links,
            "features": features,
        }


class Item(Resource):
    media_type = media.GEOJSON

    def content(self) -> dict[str, Any]:
        collection, pk = self.collection, self.kwargs["pk"]
        if not (pk.isascii() and pk.isdecimal() and len(pk) < 19):
            raise NotFound
        user = self.request.user
        features = collection.features(user, collection.visible_to(user).filter(pk=pk))
        if not features:
            raise NotFound
        return features[0] | {
            "links": [
                self.link("self", media.GEOJSON, "item", collection.id, pk),
                self.link("collection", media.JSON, "collection", collection.id),
            ]
        }
