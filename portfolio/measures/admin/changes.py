"""What the forms of measures and scenarios share."""

from collections.abc import Sequence
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.http import HttpResponseRedirect, JsonResponse
from django.urls import path, reverse
from django.utils.translation import gettext as _
from unfold.widgets import UnfoldAdminSelectWidget

from portfolio.inventory.admin.base import CardInline, ScopedAdmin
from portfolio.inventory.admin.kinds import KindsForm, preparedness_choices
from portfolio.inventory.extensions import dam_admin
from portfolio.inventory.models import Structure
from portfolio.measures.admin.offers import offer, parts_of
from portfolio.measures.applicability import change_kinds
from portfolio.measures.models import (
    ARGUMENT_FIELDS,
    CHANGE_KINDS,
    Change,
    ChangeKind,
)


def _id(given: object) -> int | None:
    return int(str(given)) if str(given).isdecimal() and len(str(given)) < 19 else None


def _visible(user: Any, structure_id: object) -> QuerySet[Any]:
    found: QuerySet[Any] = Structure.objects.visible_to(user).filter(pk=_id(structure_id) or 0).values("pk")
    return found


class ChangeForm(KindsForm):
    needs = {"kind": CHANGE_KINDS.used}


class ChangeInline(CardInline):
    model = Change
    form = ChangeForm
    fields = ["kind", *ARGUMENT_FIELDS]

    def get_extra(self, request: Any, obj: Any = None, **kwargs: Any) -> int:
        return 1 if request.own_kinds and not obj else 0

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any]:
        return parts_of(db_field.related_model, request.own_structure)

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name == "preparedness":
            choices = [("", "---------"), *preparedness_choices(request.own_structure)]
            kwargs["widget"] = UnfoldAdminSelectWidget(choices=choices)
        return super().formfield_for_dbfield(db_field, request, **kwargs)

    def formfield_for_choice_field(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        kinds = super().formfield_for_choice_field(db_field, request, **kwargs)
        kinds.choices = [choice for choice in kinds.choices if choice[0] in ("", *request.own_kinds)]
        kinds.error_messages["invalid_choice"] = _("This structure cannot have that kind of change.")
        return kinds


class ChangesAdmin(ScopedAdmin):
    autocomplete_fields = ["structure"]
    change_form_before_template = "measures/changes_form.html"
    general_kinds: ClassVar[Sequence[ChangeKind]] = tuple(ChangeKind)  # offered until a structure is chosen

    def get_urls(self) -> Any:
        view = self.admin_site.admin_view(self.offer_view)
        return [path("offer/", view, name=f"measures_{self.opts.model_name}_offer"), *super().get_urls()]

    def offer_view(self, request: Any) -> JsonResponse:
        structure = _visible(request.user, request.GET.get("structure"))
        return JsonResponse(self._offer(structure, _id(request.GET.get("own"))))

    def _offer(self, structure: QuerySet[Any], own_id: int | None) -> dict[str, Any]:
        url = reverse(f"admin:measures_{self.opts.model_name}_offer")
        return offer(structure, own_id, self.general_kinds) | {"url": url}

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        if hasattr(request, "own_structure"):
            context["offer"] = self._offer(request.own_structure, request.own_id)
        return super().render_change_form(request, context, *args, **kwargs)

    def get_inlines(self, request: Any, obj: Any) -> Any:
        """Tell the inlines whose kinds of change and whose parts to offer."""
        chosen = obj.structure_id if obj else request.POST.get("structure", request.GET.get("structure"))
        request.own_structure = _visible(request.user, chosen)
        structure = Structure.objects.filter(pk__in=request.own_structure).first()
        request.own_kinds = change_kinds(structure) if structure else tuple(ChangeKind)
        request.own_id = obj.pk if obj else None
        return super().get_inlines(request, obj)

    def save_form(self, request: Any, form: Any, change: bool) -> Any:
        obj = super().save_form(request, form, change)
        obj.spoilt_before = self._problems(obj)
        return obj

    def objections(self, obj: Any) -> list[str]:
        """Only what this edit spoils. Otherwise, of two faulty measures, neither could be mended first."""
        return [reason for reason in self._problems(obj) if reason not in obj.spoilt_before]

    def tried_on(self, obj: Any) -> list[int]:
        """The structures whose studies show whether its changes are sound."""
        return [] if obj.structure_id is None else [obj.structure_id]

    def _problems(self, obj: Any) -> list[str]:
        checks = dam_admin.option_checks
        return [reason for pk in self.tried_on(obj) for check in checks for reason in check(pk)]

    def response_post_save_add(self, request: Any, obj: Any) -> Any:
        if obj.structure is None:
            return super().response_post_save_add(request, obj)
        return HttpResponseRedirect(reverse("structure-measures", args=[obj.structure_id]))

    response_post_save_change = response_post_save_add
