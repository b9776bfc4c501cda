from django.db import models
from django.db.models.functions import Now

from portfolio.inventory.models import Structure


class Merger(models.Model):
    """Two records were of one structure. The twin is retired, and files with its code go to the one that was kept.

    Putting the twin back in service ends that.
    """

    twin = models.OneToOneField(Structure, models.PROTECT, primary_key=True, related_name="+")
    kept = models.ForeignKey(Structure, models.PROTECT, related_name="+")
    author = models.TextField()
    merged_at = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"{self.twin} → {self.kept}"

    @classmethod
    def standing(cls) -> "models.QuerySet[Merger]":
        return cls.objects.filter(twin__retired_on__isnull=False)
