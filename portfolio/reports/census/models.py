"""The census's tables. They hold only copies, and `keeping.recount_everything` restores them."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from portfolio.inventory.models import Inventory, Organisation, Structure
from portfolio.inventory.scoping import Scoped, ScopedQuerySet

_PLAIN_KEY = {"related_name": "+", "db_constraint": False, "db_index": False}  # a key would lock its target


class Traits(Scoped):
    """All that structures are counted by. An empty class, verdict or emergency plan is none."""

    inventory_path = "inventory"
    organisation_path = "organisation"

    inventory = models.ForeignKey(Inventory, models.DO_NOTHING, **_PLAIN_KEY)  # type: ignore[arg-type]
    organisation = models.ForeignKey(Organisation, models.DO_NOTHING, **_PLAIN_KEY)  # type: ignore[arg-type]
    kind = models.CharField(max_length=20)
    screenable = models.BooleanField()  # a dam or a breakwater
    placed = models.BooleanField()
    grade = models.CharField(max_length=1)  # the screening class
    verdict = models.CharField(max_length=20)
    tier = models.PositiveSmallIntegerField(null=True)
    scheme_id = models.BigIntegerField(null=True)  # that gave the tier
    poor = models.BooleanField(db_default=False)  # or worse
    unrated = models.BooleanField(db_default=True)
    emergency_plan = models.CharField(max_length=20, db_default="")
    inspection_late = models.BooleanField(null=True)  # null where that cannot be told
    behind = models.BooleanField()  # stale or failed
    failed = models.BooleanField()
    changed = models.BooleanField()  # this month
    complete = models.BooleanField(null=True)  # its safety file; null where nothing is required
    overdue = models.BooleanField()
    soon_due = models.BooleanField()

    class Meta:
        abstract = True


class CensusEntry(Traits):
    """A structure as it was last counted."""

    structure = models.OneToOneField(
        Structure, models.DO_NOTHING, primary_key=True, related_name="+", db_constraint=False
    )
    latitude = models.FloatField(null=True)
    longitude = models.FloatField(null=True)
    serving = models.BooleanField()  # not retired
    expires_on = models.DateField(null=True)  # when the calendar alone changes its traits
    # A dam in service, never decommissioned or assessed: the columns below tell its whole past.
    plain = models.BooleanField()
    added_on = models.DateField()
    screened_on = ArrayField(models.DateField())
    grades = ArrayField(models.CharField(max_length=1))
    ranked_on = ArrayField(models.DateField(), db_default=[])
    tiers = ArrayField(models.PositiveSmallIntegerField(), db_default=[])
    schemes = ArrayField(models.BigIntegerField(), db_default=[])

    objects = ScopedQuerySet.as_manager()

    class Meta:
        indexes = [
            models.Index(
                name="census_expiring", fields=["expires_on"], condition=Q(expires_on__isnull=False)
            ),
            models.Index(name="census_not_plain", fields=["structure"], condition=Q(plain=False)),
        ]

    def __str__(self) -> str:
        return f"Census entry of {self.pk}"


class CensusCount(Traits):
    """How many of the entries in service share these traits."""

    structures = models.IntegerField()
    rules = models.CharField(max_length=64)  # see describing.rules

    objects = ScopedQuerySet.as_manager()

    def __str__(self) -> str:
        return f"{self.structures} structures"


class CensusMark(models.Model):
    """A structure whose entry is out of date. Triggers only add these, so no editor waits for a worker."""

    structure = models.ForeignKey(Structure, models.DO_NOTHING, **_PLAIN_KEY)  # type: ignore[arg-type]

    def __str__(self) -> str:
        return f"Recount {self.structure_id}"
