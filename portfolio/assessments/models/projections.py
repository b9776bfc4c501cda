"""A structure's risk in each future scenario, on today's data. It is replaced as they change: it is no record."""

from django.db import models

from portfolio.inventory.models import Mark, Structure


class ProjectionMark(Mark):
    structure = models.ForeignKey(Structure, models.CASCADE, related_name="projection_marks")


class CurrentProjections(models.Model):
    structure = models.OneToOneField(Structure, models.CASCADE, primary_key=True, related_name="projections")
    method_version = models.CharField(max_length=20)
    scenarios = models.JSONField()  # the fields of each `projecting.Projection`

    def __str__(self) -> str:
        return f"Projections of {self.pk}"
