"""Writing a scheme: a copy of any, or the next version of an inventory's own."""

import json
import re
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from portfolio.assessments.managing import require_manager
from portfolio.assessments.models import PriorityScheme
from portfolio.assessments.priorities.authoring import (
    LONGEST_NOTE,
    NewerVersion,
    add_version,
    checked_definition,
)
from portfolio.exchange.kept_columns import some_headers
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import Inventory
from portfolio.reports.pages.schemes.tables import SUMS, readable_fields
from portfolio.reports.pages.schemes.views import absent_columns, scheme_and_inventory
from portfolio.reports.pages.shared import page, sent
from portfolio.reports.priority_wording import scheme_text
from riskcalc import StudyError

PROBLEMS_SHOWN = 30
_NAME_LINE = re.compile(r"^name: *[^\s>|].*$(?!\n\s)", re.MULTILINE)  # a name that is all on one line


class SchemeForm(forms.Form):
    code = forms.SlugField(
        label=gettext_lazy("Code"),
        help_text=gettext_lazy("Letters, digits and hyphens. It stays the same in every version."),
        max_length=50,
    )
    text = forms.CharField(
        label=gettext_lazy("Definition"),
        strip=False,
        widget=forms.Textarea({"rows": 32, "spellcheck": "false", "wrap": "off"}),
    )
    note = forms.CharField(
        label=gettext_lazy("What changed, and why"),
        max_length=LONGEST_NOTE,
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )
    follows = forms.IntegerField(widget=forms.HiddenInput, min_value=0)


def copy_page(request: Any, pk: int) -> HttpResponse:
    scheme, inventory = scheme_and_inventory(request, pk)
    require_manager(request.user, inventory)
    name = _("%(name)s (copy)") % {"name": scheme_text(scheme.name)}
    text = _NAME_LINE.sub(lambda _line: f"name: {json.dumps(name, ensure_ascii=False)}", scheme.text, count=1)
    form = SchemeForm(sent(request), initial={"text": text, "follows": 0})
    form.fields["follows"].disabled = True
    return _edit(request, form, scheme, inventory, {"title": _("Copy a scheme")})


def edit_page(request: Any, pk: int) -> HttpResponse:
    scheme, inventory = scheme_and_inventory(request, pk)
    require_manager(request.user, inventory)
    if scheme.inventory_id is None:  # one that is built in can only be copied
        return copy_page(request, pk)
    latest = inventory.priority_schemes.filter(code=scheme.code).aggregate(last=Max("version"))["last"]
    form = SchemeForm(sent(request), initial={"code": scheme.code, "text": scheme.text, "follows": latest})
    form.fields["code"].disabled = True
    return _edit(request, form, scheme, inventory, {"title": _("Edit a scheme"), "latest": latest})


def _edit(
    request: Any, form: SchemeForm, scheme: PriorityScheme, inventory: Inventory, context: dict[str, Any]
) -> HttpResponse:
    is_valid, only_checks = form.is_valid(), "check" in request.POST
    if only_checks:
        form.errors.pop("code", None)  # it can wait until there is something to save
    try:
        if is_valid and not only_checks:
            return _save(request, form, inventory)
        if form.is_bound and (text := form.cleaned_data.get("text")):
            context["absent_columns"] = absent_columns(inventory, checked_definition(text))
            context["is_sound"] = only_checks
    except StudyError as error:
        context["problems"] = error.problems[:PROBLEMS_SHOWN]
        context["more_problems"] = len(error.problems[PROBLEMS_SHOWN:])
    except NewerVersion as refusal:
        form.data = request.POST.dict() | {"follows": refusal.latest.version}
        context["overtaken"] = refusal
    except Refusal as refusal:
        form.add_error(None, str(refusal))
    context |= {
        "form": form,
        "boxes": form.visible_fields(),
        "scheme": scheme,
        "inventory": inventory,
        "fields": readable_fields(scheme.kind),
        "sums": SUMS,
        "headers": some_headers(inventory, scheme.kind),
    }
    return page(request, "reports/schemes/editor.html", context)


def _save(request: Any, form: SchemeForm, inventory: Inventory) -> HttpResponse:
    saved = add_version(inventory=inventory, user=request.user, **form.cleaned_data)
    if saved.version == form.cleaned_data["follows"]:
        messages.info(request, _("The definition is unchanged, so no version was added."))
    else:
        text = _("Version %(version)s was saved. It changes no priority until it is adopted.")
        messages.success(request, text % {"version": saved.version})
    return redirect(saved)
