"""Which measure is to close a finding."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from portfolio.measures.models.measures import Measure, MeasureStatus
from portfolio.safetyfile.models import Finding

SETTLED = (MeasureStatus.COMPLETED, MeasureStatus.REJECTED)


class FindingTie(models.Model):
    """It outlasts its measure, so that the finding can say what became of it. The finding's steps are its history."""

    finding = models.OneToOneField(Finding, models.PROTECT, primary_key=True, related_name="tie")
    measure = models.ForeignKey(Measure, models.SET_NULL, null=True, related_name="finding_ties")
    code = models.CharField(max_length=50)  # the measure's, when it was tied

    class Meta:
        verbose_name = _("finding's measure")
        verbose_name_plural = _("finding's measures")

    def __str__(self) -> str:
        return self.measure.code if self.measure else self.code
