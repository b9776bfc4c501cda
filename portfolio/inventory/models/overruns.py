from django.db import models
from django.db.models.functions import Now


class Ending(models.TextChoices):
    HURRIED = "hurried"  # too long for the quick queue, which is no fault
    TIME = "time"
    MEMORY = "memory"
    DEATH = "death"  # its process ended, perhaps for no fault of the work's


class Overrun(models.Model):
    """One try at a piece of work that never ended. Whoever takes that work next reads it."""

    work = models.CharField(max_length=100)
    target = models.BigIntegerField()  # the structure, plan or job, as `work` implies
    version = models.TextField()  # of the inputs
    ending = models.CharField(max_length=10, choices=Ending)
    limit = models.PositiveIntegerField()  # seconds or MiB
    created_at = models.DateTimeField(db_default=Now())

    class Meta:
        default_permissions = ()
        indexes = [models.Index(name="overrun_subject", fields=["work", "target"])]

    def __str__(self) -> str:
        return f"{self.work} {self.target}: {self.ending}"
