from django.db import models


class Turn(models.Model):
    """When one owner's work of one kind was last taken up. Safe to empty at any time."""

    work = models.CharField(max_length=40)
    owner = models.TextField()
    taken_at = models.DateTimeField()

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(name="turn_once", fields=["work", "owner"])]

    def __str__(self) -> str:
        return f"{self.work} of {self.owner}"
