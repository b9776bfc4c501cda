from django.db import models

from portfolio.inventory.models import Structure


class HeavyStudy(models.Model):
    """A structure whose model was last estimated to take more than a worker's turn. Safe to empty at any time."""

    LANE = "heavy-studies"  # one solution cannot make way, so all of them take one process between them

    structure = models.OneToOneField(
        Structure, models.DO_NOTHING, primary_key=True, related_name="+", db_constraint=False
    )

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Heavy study of structure {self.pk}"
