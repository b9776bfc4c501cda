from django.contrib import admin
from django.urls import path

from portfolio.reports.imports import mapping, records, twins, uploads

view = admin.site.admin_view

urlpatterns = [
    path("imports/", view(uploads.imports_page), name="imports"),
    path("imports/<int:pk>/", view(records.import_page), name="import"),
    path("imports/<int:pk>/rejected/", view(records.import_rejected), name="import-rejected"),
    path("uploads/<int:pk>/", view(uploads.upload_page), name="upload"),
    path("uploads/<int:pk>/mapping/", view(mapping.mapping_page), name="upload-mapping"),
    path("uploads/<int:pk>/rejected/", view(records.upload_rejected), name="upload-rejected"),
    path("structures/<int:pk>/origins/", view(records.origins_page), name="origins"),
    path("structures/<int:pk>/merge/", view(twins.merge_page), name="structure-merge"),
]
