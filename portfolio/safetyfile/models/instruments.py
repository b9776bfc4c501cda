"""The instruments that watch a structure, their readings, and the notices that those raise."""

from itertools import combinations
from typing import Self

import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower, Now
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.codes import DistinctCode, code_words
from portfolio.inventory.fields import Quantity, optional, text
from portfolio.inventory.models import Structure
from portfolio.inventory.models.base import one_of
from portfolio.inventory.scoping import OfStructure, Scoped, ScopedQuerySet
from portfolio.safetyfile.models.modes import RegisteredMode

THRESHOLDS = ("lower_alarm", "lower_alert", "upper_alert", "upper_alarm")  # from the lowest


class InstrumentKind(models.TextChoices):
    PIEZOMETER = "piezometer", _("Piezometer")
    SEEPAGE = "seepage", _("Seepage gauge")
    PENDULUM = "pendulum", _("Pendulum")
    JOINT_METER = "joint_meter", _("Joint or crack meter")
    EXTENSOMETER = "extensometer", _("Extensometer")
    INCLINOMETER = "inclinometer", _("Inclinometer")
    SURVEY_POINT = "survey_point", _("Survey point")
    PRESSURE_CELL = "pressure_cell", _("Pressure or load cell")
    THERMOMETER = "thermometer", _("Thermometer")
    WATER_LEVEL = "water_level", _("Water level gauge")
    OTHER = "other", _("Other")


class Level(models.TextChoices):
    ALERT = "alert", _("Alert")
    ALARM = "alarm", _("Alarm")


class Side(models.TextChoices):
    UPPER = "upper", _("above")
    LOWER = "lower", _("below")


@audited()
class Instrument(DistinctCode, OfStructure):
    structure = models.ForeignKey(
        Structure, models.CASCADE, verbose_name=_("structure"), related_name="instruments"
    )
    code = models.CharField(_("code"), max_length=50, help_text=_("As the files of readings name it."))
    name = models.CharField(_("name"), max_length=200)
    kind = models.CharField(_("kind"), max_length=20, choices=InstrumentKind)
    unit = models.CharField(
        _("unit"), max_length=20, help_text=_("Of its readings and thresholds, such as m, mm, kPa or l/s.")
    )
    location = text(_("location"))
    lower_alarm = optional(_("alarm at or below"))
    lower_alert = optional(_("alert at or below"))
    upper_alert = optional(_("alert at or above"))
    upper_alarm = optional(_("alarm at or above"))
    overdue_days = models.PositiveSmallIntegerField(
        _("a reading is overdue after (days)"), default=45, db_default=45
    )
    retired_on = models.DateField(_("retired on"), null=True, blank=True)
    modes: "models.ManyToManyField[RegisteredMode, WatchedMode]" = models.ManyToManyField(
        RegisteredMode,
        through="WatchedMode",
        verbose_name=_("failure modes that it watches"),
        related_name="instruments",
        blank=True,
    )

    objects = ScopedQuerySet.as_manager()
    code_scope = ("structure",)
    likeness = staticmethod(code_words)  # as files of readings are matched

    class Meta:
        ordering = ["structure_id", "code"]
        verbose_name = _("instrument")
        verbose_name_plural = _("instruments")
        constraints = [
            models.UniqueConstraint(
                F("structure"),
                Lower("code"),
                name="instrument_code_once",
                violation_error_message=_("This structure already has an instrument with this code."),
            ),
            one_of("instrument_kind_known", "kind", InstrumentKind),
            models.CheckConstraint(
                name="instrument_thresholds_in_order",
                condition=Q(*(Q(**{f"{low}__lt": F(high)}) for low, high in combinations(THRESHOLDS, 2))),
                violation_error_message=_(
                    "The thresholds must rise in this order: lower alarm, lower alert, upper alert, upper alarm."
                ),
            ),
            models.CheckConstraint(
                name="instrument_overdue_from_one",
                condition=Q(overdue_days__gte=1),
                violation_error_message=_("A reading is overdue after one day at the least."),
            ),
        ]
        triggers = [pgtrigger.ReadOnly(name="stays_with_structure", fields=["structure"])]

    def __str__(self) -> str:
        return f"{self.code}: {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("instrument", args=[self.pk])


class OfInstrument(Scoped):
    inventory_path = "instrument__structure__inventory"
    organisation_path = "instrument__structure__organisation"

    class Meta:
        abstract = True


@audited()
class WatchedMode(OfInstrument):
    instrument = models.ForeignKey(Instrument, models.CASCADE, related_name="+")
    mode = models.ForeignKey(RegisteredMode, models.CASCADE, related_name="+")

    objects = ScopedQuerySet.as_manager()

    class Meta:
        verbose_name = _("failure mode that an instrument watches")
        verbose_name_plural = _("failure modes that instruments watch")
        constraints = [models.UniqueConstraint(name="mode_watched_once", fields=["instrument", "mode"])]
        triggers = [
            pgtrigger.Trigger(
                name="of_one_structure",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert | pgtrigger.Update,
                func="""
                    IF (SELECT structure_id FROM safetyfile_instrument WHERE id = NEW.instrument_id)
                        <> (SELECT structure_id FROM safetyfile_registeredmode WHERE id = NEW.mode_id) THEN
                        RAISE check_violation USING MESSAGE = 'The failure mode is of another structure.';
                    END IF;
                    RETURN NEW;
                """,
            )
        ]

    def __str__(self) -> str:
        return f"{self.instrument.code}, {self.mode.code}"


class ReadingQuerySet(ScopedQuerySet["Reading"]):
    def counted(self) -> Self:
        """Those that are not set aside."""
        return self.filter(set_aside_at__isnull=True)


class Reading(OfInstrument):
    """It never changes, so it is its own audit trail. A wrong one is set aside, which frees its time."""

    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="readings", db_index=False)
    time = models.DateTimeField(_("time"))
    value = Quantity(_("value"))
    source = text(_("file"), 255)  # empty if it was typed
    added_by = text(_("added by"), 150)
    added_at = models.DateTimeField(_("added at"), db_default=Now())

    set_aside_at = models.DateTimeField(_("set aside at"), null=True, blank=True)
    set_aside_by = text(_("set aside by"), 150)
    set_aside_reason = text(_("why it is set aside"), 500)

    objects = ReadingQuerySet.as_manager()

    class Meta:
        ordering = ["instrument_id", "time", "id"]
        verbose_name = _("reading")
        verbose_name_plural = _("readings")
        indexes = [models.Index(name="reading_by_time", fields=["instrument", "time"])]
        constraints = [
            models.UniqueConstraint(
                name="reading_once", fields=["instrument", "time"], condition=Q(set_aside_at__isnull=True)
            ),
            models.CheckConstraint(
                name="reading_set_aside_with_its_reason",
                violation_error_message=_("Say why the reading is wrong."),
                condition=Q(set_aside_at__isnull=True, set_aside_by="", set_aside_reason="")
                | Q(~Q(set_aside_by=""), ~Q(set_aside_reason=""), set_aside_at__isnull=False),
            ),
        ]
        triggers = [
            pgtrigger.Protect(name="is_kept", operation=pgtrigger.Delete),
            pgtrigger.ReadOnly(
                name="never_changes", fields=["instrument", "time", "value", "source", "added_by", "added_at"]
            ),
        ]

    def __str__(self) -> str:
        return f"{self.value} at {self.time}"


class NoticeQuerySet(ScopedQuerySet["Notice"]):
    def open(self) -> Self:
        return self.filter(acknowledged_at__isnull=True)


@audited()
class Notice(OfInstrument):
    """An instrument reached a threshold. There is one for each excursion and level."""

    instrument = models.ForeignKey(
        Instrument, models.CASCADE, verbose_name=_("instrument"), related_name="notices"
    )
    level = models.CharField(_("level"), max_length=20, choices=Level)
    side = models.CharField(_("side"), max_length=20, choices=Side, default=Side.UPPER.value)
    time = models.DateTimeField(_("time of the reading"))
    value = Quantity(_("value"))
    threshold = Quantity(_("threshold"))  # as it then was
    created_at = models.DateTimeField(_("raised at"), db_default=Now())

    acknowledged_at = models.DateTimeField(_("acknowledged at"), null=True, blank=True)
    acknowledged_by = text(_("acknowledged by"), 150)
    acknowledgement = text(_("what was found or done"), 500)

    objects = NoticeQuerySet.as_manager()

    class Meta:
        ordering = ["-time", "-id"]
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        constraints = [
            one_of("notice_level_known", "level", Level),
            one_of("notice_side_known", "side", Side),
            models.CheckConstraint(
                name="notice_acknowledged_with_its_reason",
                violation_error_message=_("Say what was found or done."),
                condition=Q(acknowledged_at__isnull=True, acknowledged_by="", acknowledgement="")
                | Q(~Q(acknowledged_by=""), ~Q(acknowledgement=""), acknowledged_at__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_level_display()}: {self.instrument}"

    def get_absolute_url(self) -> str:
        return f"{reverse('instrument', args=[self.instrument_id])}#notice-{self.pk}"


class NoticeEmail(models.Model):
    """A notice that is owed to one person, or was sent."""

    notice = models.ForeignKey(Notice, models.CASCADE, related_name="emails")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    owed_since = models.DateTimeField(db_default=Now())
    due_at = models.DateTimeField(null=True)  # null once it is sent, or no longer owed
    sent_at = models.DateTimeField(null=True)
    failures = models.PositiveIntegerField(default=0)
    last_error = models.TextField(default="")
    refused_address = models.TextField(default="", db_default="")  # for good: it waits for another address

    class Meta:
        constraints = [models.UniqueConstraint(name="notice_emailed_once", fields=["notice", "user"])]
        indexes = [
            models.Index(name="notice_email_due", fields=["due_at"], condition=Q(due_at__isnull=False))
        ]

    def __str__(self) -> str:
        return f"Notice {self.notice_id} to user {self.user_id}"
