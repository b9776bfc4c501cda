from django.urls import re_path

from portfolio.api.ogc import views

_COLLECTION = "ogc/collections/(?P<collection>[^/]+)"

# Clients differ on the last slash, and some lose their password in a redirect, so both forms answer.
urlpatterns = [
    re_path(r"^ogc/?$", views.Landing.as_view(), name="ogc-landing"),
    re_path(r"^ogc/api/?$", views.Definition.as_view(), name="ogc-definition"),
    re_path(r"^ogc/conformance/?$", views.Conformance.as_view(), name="ogc-conformance"),
    re_path(r"^ogc/collections/?$", views.Collections.as_view(), name="ogc-collections"),
    re_path(rf"^{_COLLECTION}/?$", views.OneCollection.as_view(), name="ogc-collection"),
    re_path(rf"^{_COLLECTION}/schema/?$", views.FeatureSchema.as_view(), name="ogc-schema"),
    re_path(rf"^{_COLLECTION}/returnables/?$", views.Returnables.as_view(), name="ogc-returnables"),
    re_path(rf"^{_COLLECTION}/queryables/?$", views.Queryables.as_view(), name="ogc-queryables"),
    re_path(rf"^{_COLLECTION}/items/?$", views.Items.as_view(), name="ogc-items"),
    re_path(rf"^{_COLLECTION}/items/(?P<pk>[^/]+)/?$", views.Item.as_view(), name="ogc-item"),
]
