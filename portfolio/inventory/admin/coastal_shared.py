"""Ports and wave climates, which the works of one organisation share."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Q, QuerySet
from django.utils.html import format_html_join
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.inventory import numerals
from portfolio.inventory.admin.base import CardInline, ScopedFilter
from portfolio.inventory.admin.coastal_base import NumberBoxes, StudyInputAdmin, add_problems
from portfolio.inventory.admin.parts import link
from portfolio.inventory.extensions import coastal_admin
from portfolio.inventory.models import CoastalWork, Port, Section, Sector, WaveClimate
from riskcalc.coastal import climate


def requirements_text(port: Port) -> str:
    life, limit = port.design_life_years, port.max_failure_probability
    return " ".join(
        (
            _("A life of %(years)d years.") % {"years": life}
            if life
            else _("No life, as the port's use is not given."),
            _("A failure probability of at most %(limit)s over the life.")
            % {"limit": numerals.general(limit)}
            if limit
            else _("No limit, as the port's social index is not given."),
        )
    )


class SharedAdmin(StudyInputAdmin):
    fixed_once_added = ("inventory",)
    list_select_related = ["inventory", "organisation"]
    list_filter = [("inventory", ScopedFilter), ("organisation", ScopedFilter)]

    def users(self, obj: Any) -> QuerySet[CoastalWork]:
        raise NotImplementedError

    def _served(self, obj: Any) -> QuerySet[CoastalWork]:
        """A work that has passed to another organisation may still point here, and is not to be named."""
        if obj.pk is None:
            return CoastalWork.objects.none()
        return self.users(obj).filter(inventory=obj.inventory_id, organisation=obj.organisation_id)

    def works_of(self, obj: Any) -> Iterable[int]:
        return self._served(obj).values_list("pk", flat=True)

    @admin.display(description=gettext_lazy("used by"))
    def used_by(self, obj: Any) -> str:
        return (
            format_html_join(
                " · ", "{}", ((link(work.get_absolute_url(), work),) for work in self._served(obj))
            )
            or "-"
        )

    def get_readonly_fields(self, request: Any, obj: Any = None) -> tuple[str, ...]:
        in_use = obj is not None and self._served(obj).exists()
        return (*super().get_readonly_fields(request, obj), *(["organisation"] if in_use else []))

    def get_deleted_objects(self, objs: Any, request: Any) -> Any:
        deleted, counts, lacking, protected = super().get_deleted_objects(objs, request)
        if any(self.users(obj).exclude(organisation=obj.organisation_id).exists() for obj in objs):
            protected = [_("A work that has passed to another organisation.")]
        return deleted, counts, lacking, protected


@admin.register(Port)
class PortAdmin(SharedAdmin):
    list_display = ["code", "name", "organisation", "use", "life", "limit"]
    list_display_links = ["code", "name"]
    search_fields = ["code", "name"]
    readonly_fields = ["requirements", "used_by"]
    fields = [
        ("inventory", "organisation"),
        ("code", "name"),
        ("use", "high_economic_index"),
        "social_index",
        ("requirements", "used_by"),
    ]

    def users(self, obj: Port) -> QuerySet[CoastalWork]:
        return obj.works.all()

    @admin.display(description=gettext_lazy("what the ROM asks, as last saved"))
    def requirements(self, port: Port) -> str:
        return requirements_text(port) if port.pk else "-"

    @admin.display(description=gettext_lazy("design life (years)"))
    def life(self, port: Port) -> int | None:
        return port.design_life_years

    @admin.display(description=gettext_lazy("highest failure probability"))
    def limit(self, port: Port) -> str | None:
        return numerals.general(port.max_failure_probability) if port.max_failure_probability else None


class SectorForm(forms.ModelForm[Sector]):
    def clean(self) -> dict[str, Any]:
        super().clean()
        add_problems(
            self, climate.Sector, {key: self.cleaned_data.get(key) for key in climate.Sector.model_fields}
        )
        return self.cleaned_data


class SectorInline(NumberBoxes, CardInline):
    model = Sector
    form = SectorForm
    fields = [
        ("name", "direction_deg", "probability"),
        ("hs_gev", "hs_sd_polynomial"),
        ("duration_scale_h", "duration_shape"),
    ]


@admin.register(WaveClimate)
class WaveClimateAdmin(SharedAdmin):
    inlines = [SectorInline]
    list_display = ["name", "organisation", "inventory"]
    search_fields = ["name"]
    readonly_fields = ["fitted_from", "used_by"]
    fieldsets = [
        (None, {"fields": [("inventory", "organisation"), "name", "source", ("fitted_from", "used_by")]}),
        (
            gettext_lazy("The year's largest storm"),
            {
                "description": gettext_lazy(
                    "Its wave height and duration are in the sectors, whose probabilities add up to 1."
                ),
                "fields": [
                    "level_gev",
                    ("peak_period_mean_s", "peak_period_sd_s"),
                    ("mean_period_mean_s", "mean_period_sd_s"),
                    ("bandwidth", "period_ratio", "max_period_s"),
                ],
            },
        ),
    ]

    def users(self, obj: WaveClimate) -> QuerySet[CoastalWork]:
        through_sections = Section.objects.filter(climate=obj).values("work")
        return CoastalWork.objects.filter(Q(climate=obj) | Q(pk__in=through_sections))

    @admin.display(description=gettext_lazy("fitted from"))
    def fitted_from(self, climate: WaveClimate) -> str:
        record = climate.record
        return link(record.get_absolute_url(), record) if record and climate.serves(record.structure) else "-"

    def objections(self, obj: WaveClimate) -> list[str]:
        own = [reason for check in coastal_admin.climate_checks for reason in check(obj.pk)]
        return own or super().objections(obj)
