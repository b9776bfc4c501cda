"""What every admin class here shares: scoping by role, refusing a bad edit whole, and the audit trail."""

import json
from typing import Any, ClassVar

from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.contrib.admin.widgets import AutocompleteSelect
from django.core.paginator import Paginator
from django.db import connection
from django.db.models import Model, QuerySet
from django.http import Http404, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext as _
from unfold import admin as unfold
from unfold.views import ChangeList

from portfolio.inventory.admin.lists import FoldedSearch, SortedChangeList
from portfolio.inventory.admin.overtaking import KeepsOtherEdits, is_audited
from portfolio.inventory.admin.read_only import ways_to_show
from portfolio.inventory.admin.refusing import PlainRows, Refused, RefusesWhole, ShownRowErrors, beside_boxes
from portfolio.inventory.edits import describe, editor
from portfolio.inventory.extensions import FormPanel, form_panels
from portfolio.inventory.languages import english
from portfolio.inventory.number_fields import ADMIN_NUMBER_FIELDS
from portfolio.inventory.phrases import translated
from portfolio.inventory.related_names import RelatedNames
from portfolio.inventory.scoping import Role, Scoped
from portfolio.inventory.trail import audit_trail


def holds_somewhere(user: Any, role: Role) -> bool:
    return bool(user.is_active and user.grants_for(role))


def _panels(request: Any, record: Model | None) -> list[FormPanel]:
    if record is None or record.pk is None:
        return []
    return [panel for panels_of in form_panels for panel in panels_of(request, record)]


class _Autocomplete(AutocompleteSelect):
    def optgroups(self, name: str, value: Any, attrs: Any = None) -> Any:
        """Django looks up whatever was sent, and fails on what is no number."""
        return super().optgroups(name, [pk for pk in value if str(pk).isdecimal()], attrs)


class ScopedChoices:
    """Foreign keys offer only what the user may see, and no list makes a choice on the user's behalf."""

    @property
    def readonly_preprocess_fields(self: Any) -> dict[str, Any]:
        return ways_to_show(self.model)

    def formfield_for_choice_field(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        kwargs["choices"] = db_field.get_choices(include_blank=db_field.blank or not db_field.has_default())
        field = super().formfield_for_choice_field(db_field, request, **kwargs)  # type: ignore[misc]
        if db_field.name in (
            "by",
            "and_by",
            "losses_by",
        ):  # these head a curve, and give pasted cells their unit
            with english():
                headings = {value: str(label) for value, label in db_field.flatchoices}
            field.widget.attrs["data-in-english"] = json.dumps(headings)
        return field

    def get_field_queryset(self, db: Any, db_field: Any, request: Any) -> QuerySet[Any] | None:
        if issubclass(db_field.related_model, Scoped):
            visible: QuerySet[Any] = db_field.related_model.objects.visible_to(request.user)
            return visible
        return None


class ScopedFilter(admin.RelatedFieldListFilter):
    def field_choices(self, field: Any, request: Any, model_admin: Any) -> list[tuple[Any, Any]]:
        return [(row.pk, str(row)) for row in field.related_model.objects.visible_to(request.user)]


class ScopedAdmin(RefusesWhole, KeepsOtherEdits, FoldedSearch, ScopedChoices, unfold.ModelAdmin):
    edit_role: ClassVar[Role] = Role.ENGINEER
    deletable: ClassVar[bool] = True
    fixed_once_added: ClassVar[tuple[str, ...]] = ()
    actions = None
    formfield_overrides = ADMIN_NUMBER_FIELDS
    compressed_fields = False
    warn_unsaved_form = True

    class Media:
        js = ["inventory/plot.js", "inventory/tabs.js"]

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        visible: QuerySet[Any] = super().get_queryset(request).visible_to(request.user)
        return visible

    def formfield_for_foreignkey(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        if db_field.name in self.get_autocomplete_fields(request):
            kwargs.setdefault("widget", _Autocomplete(db_field, self.admin_site))
        return super().formfield_for_foreignkey(db_field, request, **kwargs)

    def may_edit(self, user: Any, obj: Model | None) -> bool:
        if obj is None or obj.pk is None:  # the theme asks of the record that is being added, too
            return holds_somewhere(user, self.edit_role)
        return bool(self.model.objects.visible_to(user, self.edit_role).filter(pk=obj.pk).exists())

    def has_module_permission(self, request: Any) -> bool:
        return self.has_view_permission(request)

    def has_view_permission(self, request: Any, obj: Model | None = None) -> bool:
        return holds_somewhere(request.user, Role.VIEWER)  # get_queryset decides which rows

    def has_add_permission(self, request: Any) -> bool:
        return self.may_edit(request.user, None)

    def has_change_permission(self, request: Any, obj: Model | None = None) -> bool:
        return self.may_edit(request.user, obj)

    def has_delete_permission(self, request: Any, obj: Model | None = None) -> bool:
        return self.deletable and self.may_edit(request.user, obj)

    def get_readonly_fields(self, request: Any, obj: Model | None = None) -> tuple[str, ...]:
        return (*super().get_readonly_fields(request, obj), *(self.fixed_once_added if obj else ()))

    def get_inlines(self, request: Any, obj: Model | None) -> Any:
        request.may_edit_rows = self.may_edit(request.user, obj)
        return super().get_inlines(request, obj)

    def objections(self, obj: Any) -> list[str]:
        """Reasons to refuse an edit that show only once the record and all its tables are saved."""
        return []

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        context["panels"] = _panels(request, kwargs.get("obj"))
        return super().render_change_form(request, context, *args, **kwargs)

    def save_form(self, request: Any, form: Any, change: bool) -> Any:
        form.panels = _panels(request, form.instance if change else None)
        for panel in form.panels:
            panel.before_save()
        return super().save_form(request, form, change)

    def save_related(self, request: Any, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        connection.check_constraints()
        if not self.may_edit(request.user, form.instance):
            raise Refused([_("Your role does not cover that inventory or organisation.")])
        if reasons := self.objections(form.instance):
            raise Refused(
                [translated(reason) for reason in reasons], list(beside_boxes(reasons, form, formsets))
            )
        for panel in form.panels:
            panel.after_save()

    def history_view(self, request: Any, object_id: str, extra_context: Any = None) -> Any:
        obj = self.get_object(request, unquote(object_id))
        if obj is None:
            raise Http404
        if not is_audited(obj):
            return super().history_view(request, object_id, extra_context)
        page = Paginator(audit_trail(obj), 100).get_page(request.GET.get("page"))
        names = RelatedNames(page, request.user)
        context = {
            **self.admin_site.each_context(request),
            "title": _("Audit trail of %(name)s") % {"name": obj},
            "record": obj,
            "page": page,
            "edits": [(edit["at"], editor(edit), describe(edit, names=names)) for edit in page],
        }
        return TemplateResponse(request, "inventory/audit_trail.html", context)


class PageChangeList(SortedChangeList):
    def url_for_result(self, result: Any) -> str:
        return str(result.get_absolute_url())


class WithPage(ScopedAdmin):
    """For records that have a page of results: lists lead there, and so does saving."""

    deletable = False

    def get_changelist(self, request: Any, **kwargs: Any) -> type[ChangeList]:
        return PageChangeList

    def response_post_save_add(self, request: Any, obj: Any) -> HttpResponseRedirect:
        return HttpResponseRedirect(obj.get_absolute_url())

    def response_post_save_change(self, request: Any, obj: Any) -> HttpResponseRedirect:
        return HttpResponseRedirect(obj.get_absolute_url())


class OwnedRows(ScopedChoices):
    """An inline whose rows may be edited by whoever may edit the record on the page."""

    extra = 0
    formfield_overrides = ADMIN_NUMBER_FIELDS

    def has_view_permission(self, request: Any, obj: Model | None = None) -> bool:
        return True

    def has_add_permission(self, request: Any, obj: Model | None = None) -> bool:
        return bool(getattr(request, "may_edit_rows", False))

    has_change_permission = has_add_permission
    has_delete_permission = has_add_permission

    def get_formset(self, request: Any, obj: Model | None = None, **kwargs: Any) -> Any:
        rows = super().get_formset(request, obj, **kwargs)  # type: ignore[misc]
        return type(rows.__name__, (PlainRows, rows), {})

    def formfield_for_dbfield(self, db_field: Any, request: Any, **kwargs: Any) -> Any:
        field = super().formfield_for_dbfield(db_field, request, **kwargs)  # type: ignore[misc]
        if field is not None and hasattr(field.widget, "can_add_related"):
            field.widget = field.widget.widget  # no pop-ups that add or edit other records from a row
        return field


class TableInline(OwnedRows, unfold.TabularInline):
    hide_title = True


class CardInline(OwnedRows, unfold.StackedInline):
    def get_formset(self, request: Any, obj: Model | None = None, **kwargs: Any) -> Any:
        rows = super().get_formset(request, obj, **kwargs)
        rows.form = type(rows.form.__name__, (ShownRowErrors, rows.form), {})
        return rows
