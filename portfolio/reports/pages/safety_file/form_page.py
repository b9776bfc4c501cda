"""The page of a form that hands its values to a service."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.db import IntegrityError
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from portfolio.inventory.constraints import refusal_text
from portfolio.inventory.errors import Refusal
from portfolio.reports.pages.safety_file.overtaking import is_valid_once_merged, show_refusal
from portfolio.reports.pages.shared import page


def form_page(request: Any, form: forms.Form, act: Callable[..., str], **context: Any) -> HttpResponse:
    """`act` takes the form's values and returns where to go. A refusal brings the form back as it was typed."""
    if is_valid_once_merged(request, form):
        try:
            return redirect(act(**form.cleaned_data))
        except Refusal as refusal:
            show_refusal(form, refusal)
        except IntegrityError as error:  # a race that the service's own checks could not see
            form.add_error(None, refusal_text(error))
    return page(
        request, "reports/safety_file/review_form.html", {"form": form, "button": _("Save")} | context
    )
