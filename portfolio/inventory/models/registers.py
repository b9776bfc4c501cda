"""Inventories, the organisations that answer for structures, and the guidelines that judge them."""

from django.core.validators import RegexValidator
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.audit import audited
from portfolio.inventory.codes import DistinctCode
from portfolio.inventory.fields import Quantity, optional
from portfolio.inventory.models.access import Grant
from portfolio.inventory.models.base import all_or_none, one_of
from portfolio.inventory.scoping import Role, Scoped, ScopedQuerySet
from portfolio.inventory.stale import marks_stale

CURRENCY_CODE = RegexValidator(r"\A[A-Z]{3}\Z", _("Use a code of three capitals, such as EUR."))
GUIDELINE_WORDING = ("name", "source", "confirmed")  # columns on which no result depends
_LIMITS = (
    "max_failure_probability",
    "max_individual_risk",
    "max_lives_per_year",
    "max_loading_lives_per_year",
    "urgent_loading_lives_per_year",
    "fn_constant",
    "taw_k",
)


def _unlimited(grant: Grant) -> bool:
    return grant.inventory_id is None and grant.organisation_id is None


@audited()
class Guideline(DistinctCode, Scoped):
    """Limits on incremental risk. Any inventory may choose one, so only a general administrator edits them."""

    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=200)
    source = models.TextField(_("source"), blank=True)
    confirmed = models.BooleanField(
        _("confirmed by this agency"),
        default=False,
        help_text=_("Tick once someone here has checked these limits against the source."),
    )
    max_failure_probability = optional(_("failure probability, per year"), above=0, at_most=1)
    max_individual_risk = optional(
        _("individual risk, per year"), _("Held against the failure probability."), above=0, at_most=1
    )
    max_lives_per_year = optional(_("life risk, lives per year"), above=0)
    max_loading_lives_per_year = optional(_("life risk of any one loading"), above=0)
    urgent_loading_lives_per_year = optional(
        _("life risk of one loading that calls for urgent action"), above=0
    )
    fn_constant = optional(_("F-N constant"), _("The limit is F ≤ constant / N^exponent."), above=0)
    fn_exponent = optional(_("F-N exponent"), _("Empty: 1."), at_least=0, at_most=5)
    fn_floor = optional(_("F-N floor"), _("The limit falls no lower than this."), above=0, at_most=1)
    fn_from_lives = optional(_("F-N limit applies from this many lives"), _("Empty: 1."), above=0)
    review_above_lives = optional(_("special review above this many lives"), above=0)
    review_below_probability = optional(_("special review below this probability"), above=0, at_most=1)
    taw_k = optional(
        _("TAW risk aversion k"),
        _("All the dams together are held to E(N) + k · sd(N) < 100 · beta."),
        at_least=0,
    )
    taw_beta = optional(_("TAW policy factor beta"), above=0)
    taw_sites = optional(
        _("TAW number of sites"),
        _("They share the nation's limit, which gives each an F-N line."),
        at_least=1,
    )

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("guideline")
        verbose_name_plural = _("guidelines")
        constraints = [
            models.CheckConstraint(
                name="guideline_sets_a_limit",
                condition=Q(*((f"{name}__isnull", False) for name in _LIMITS), _connector=Q.OR),
                violation_error_message=_("Give at least one limit."),
            ),
            models.CheckConstraint(
                name="guideline_review_whole",
                condition=all_or_none("review_above_lives", "review_below_probability"),
                violation_error_message=_("Special review needs both its lives and its probability."),
            ),
        ]
        triggers = marks_stale(
            "inventory.guideline",
            "SELECT s.id FROM inventory_structure s JOIN inventory_inventory i ON i.id = s.inventory_id"
            " WHERE i.guideline_id = r.id AND EXISTS (SELECT FROM inventory_failuremode WHERE dam_id = s.id)",
            item="r.name",
            ignore=GUIDELINE_WORDING,
            rows_come_and_go=False,
        )

    def __str__(self) -> str:
        return self.name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        return Q() if role is Role.VIEWER or _unlimited(grant) else None


@audited()
class Organisation(DistinctCode, Scoped):
    """An owner, or a basin or port authority. It may have structures in several inventories."""

    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=200)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("organisation")
        verbose_name_plural = _("organisations")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        if grant.organisation_id is not None:
            return Q(pk=grant.organisation_id)
        if grant.inventory_id is None:
            return Q()
        if role is not Role.VIEWER:
            return None
        # Those with no structure yet are offered too, or none could be given its first.
        present = Q(structures__inventory=grant.inventory_id) | Q(structures__isnull=True)
        keeper = Inventory.objects.filter(pk=grant.inventory_id).values("organisation")
        return Q(pk__in=cls.objects.filter(present).values("pk")) | Q(pk__in=keeper)


class ScreeningBasis(models.TextChoices):
    COMPLETE = "complete", _("Complete risk models")
    SIMPLIFIED = "simplified", _("Simplified risk models")


@audited()
class Inventory(DistinctCode, Scoped):
    """A country's or an agency's register."""

    code = models.SlugField(_("code"), unique=True)
    name = models.CharField(_("name"), max_length=200)
    description = models.TextField(_("description and credit"), blank=True)
    is_demo = models.BooleanField(_("demo data"), default=False)
    organisation = models.ForeignKey(
        Organisation,
        models.PROTECT,
        verbose_name=_("kept by"),
        related_name="inventories",
        help_text=_("Imported structures that name no organisation belong to this one."),
    )
    currency = models.CharField(
        _("currency"),
        max_length=3,
        default="EUR",
        validators=[CURRENCY_CODE],
        help_text=_("Of every cost and damage in it. Changing it converts nothing."),
    )
    guideline = models.ForeignKey(Guideline, models.PROTECT, verbose_name=_("guideline"))
    screening_basis = models.CharField(
        _("basis of the screening classes"),
        max_length=20,
        choices=ScreeningBasis,
        default=ScreeningBasis.COMPLETE,
    )
    tolerable_probability = Quantity(
        _("tolerable failure probability, per year"),
        default=1e-4,
        above=0,
        at_most=0.1,
        help_text=_("The limits between screening classes follow from it."),
    )
    design_flood_is_1000_years = models.BooleanField(
        _("design floods are those of 1,000 years"),
        default=False,
        help_text=_("Lets screening use a dam's design flood where its 1,000-year peak is unknown."),
    )
    created_at = models.DateTimeField(auto_now_add=True)

    objects = ScopedQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("inventory")
        verbose_name_plural = _("inventories")
        constraints = [
            one_of("inventory_basis_known", "screening_basis", ScreeningBasis),
            models.CheckConstraint(
                name="inventory_currency_code",
                violation_error_message=_("Write the currency as three capital letters, such as EUR."),
                condition=Q(currency__regex=r"^[A-Z]{3}$"),
            ),
        ]
        triggers = marks_stale(
            "inventory.inventory",
            "SELECT id FROM inventory_structure WHERE inventory_id = r.id",
            ignore=["code", "name", "description", "is_demo", "organisation_id", "created_at"],
            rows_come_and_go=False,
        )

    def __str__(self) -> str:
        return self.name

    @classmethod
    def covered_by(cls, grant: Grant, role: Role) -> Q | None:
        if grant.organisation_id is not None and role is not Role.VIEWER:
            return None
        return Q() if grant.inventory_id is None else Q(pk=grant.inventory_id)
