"""`/api/v1/jobs/`: the long jobs that wait or run."""

from typing import Any

from django.urls import path, re_path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from portfolio.api.base import ID, ScopedViewSet
from portfolio.assessments.models import UncertaintyRequest
from portfolio.inventory.background.listing import cancel, jobs_of, kinds_of_job

_KINDS = [work.name for work in kinds_of_job()]


class JobSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(_KINDS, source="work.name")
    id = serializers.IntegerField(source="job.pk", help_text="Among the jobs of its kind.")
    subject = serializers.CharField(source="job.subject")
    asked_by = serializers.CharField(source="job.owner", allow_blank=True)
    queued_at = serializers.DateTimeField(source="job.queued_at")
    state = serializers.ChoiceField(["waiting", "running", "cancelling"])
    percent = serializers.IntegerField(source="job.percent")
    may_cancel = serializers.BooleanField()


class JobsSerializer(serializers.Serializer[Any]):
    results = JobSerializer(many=True)


class JobViewSet(ScopedViewSet[Any]):
    model = UncertaintyRequest  # each kind has its own, and its own scope

    @extend_schema(operation_id="jobs_list", responses=JobsSerializer)
    def jobs(self, request: Any) -> Response:
        """The oldest first, and at most 200 of each kind."""
        return Response(JobsSerializer({"results": jobs_of(request.user)}).data)

    @extend_schema(
        operation_id="jobs_cancel",
        parameters=[
            OpenApiParameter("kind", str, OpenApiParameter.PATH, enum=_KINDS),
            OpenApiParameter("id", int, OpenApiParameter.PATH),
        ],
        request=None,
        responses=JobSerializer,
    )
    def cancel(self, request: Any, kind: str, id: str) -> Response:
        """It stops at its next step, unless it finishes first."""
        return Response(JobSerializer(cancel(kind=kind, pk=int(id), user=request.user)).data)


JOB_ROUTES = [
    path("jobs/", JobViewSet.as_view({"get": "jobs"}), name="api-jobs"),
    re_path(
        rf"^jobs/(?P<kind>[a-z]+)/(?P<id>{ID})/cancel/$",
        JobViewSet.as_view({"post": "cancel"}),
        name="api-job-cancel",
    ),
]
