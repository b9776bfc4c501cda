"""The pages of tokens, failed logins and past logins."""

from typing import Any

from axes.models import AccessAttempt, AccessLog
from django import forms
from django.conf import settings
from django.contrib import admin
from django.db.models import OuterRef, QuerySet, Subquery, Sum
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminIntegerFieldWidget

from portfolio.api import services
from portfolio.api.models import DEFAULT_DAYS, MOST_DAYS, Token
from portfolio.inventory.admin.lists import FoldedSearch
from portfolio.inventory.once import carried_out


class NewTokenForm(forms.ModelForm[Token]):
    days = forms.IntegerField(
        label=_("Days until it expires"),
        initial=DEFAULT_DAYS,
        min_value=1,
        max_value=MOST_DAYS,
        widget=UnfoldAdminIntegerFieldWidget,
    )


@admin.register(Token)
class TokenAdmin(FoldedSearch, ModelAdmin):
    """Users make and revoke their own tokens. A general administrator sees and revokes everyone's."""

    form = NewTokenForm
    actions = ["revoke"]
    list_display = ["prefix", "name", "user", "state", "access", "expiry", "last_used_at"]
    search_fields = ["prefix", "name", "user__username"]
    readonly_fields = [*list_display, "created_at", "revoked_at"]

    def get_queryset(self, request: Any) -> QuerySet[Token]:
        tokens = Token.objects.select_related("user")
        return tokens if request.user.administers_everything else tokens.filter(user=request.user)

    def get_fields(self, request: Any, obj: Token | None = None) -> list[str]:
        return self.readonly_fields if obj else ["name", "days", "read_only"]

    def get_readonly_fields(self, request: Any, obj: Token | None = None) -> list[str]:
        return self.readonly_fields if obj else []

    def get_changeform_initial_data(self, request: Any) -> dict[str, Any]:
        return {"read_only": True}

    def render_change_form(self, request: Any, context: dict[str, Any], *args: Any, **kwargs: Any) -> Any:
        context.update(show_save_and_continue=False, show_save_and_add_another=False)
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: Any, obj: Token, form: NewTokenForm, change: bool) -> None:
        obj.user = request.user
        request.new_secret = services.activate(obj, days=form.cleaned_data["days"])

    def response_add(self, request: Any, obj: Token, post_url_continue: Any = None) -> Any:
        # Not a redirect with a message, which would leave the secret in a cookie or the session.
        context = {"title": _("Your new token"), "token": obj, "secret": request.new_secret}
        shown = TemplateResponse(
            request, "api/new_token.html", self.admin_site.each_context(request) | context
        )
        note = _(
            "The token “%(name)s” is shown only once. If you did not copy it, revoke it and make another."
        )
        return carried_out(
            shown, location=reverse("admin:api_token_changelist"), note=note % {"name": obj.name}
        )

    @admin.action(description=_("Revoke the selected tokens"))
    def revoke(self, request: Any, tokens: QuerySet[Token]) -> None:
        for token in tokens.filter(revoked_at=None):
            self.log_change(request, token, "Revoked.")
        count = services.revoke(tokens)
        self.message_user(
            request, ngettext("%d token was revoked.", "%d tokens were revoked.", count) % count
        )

    @admin.display(description=_("state"))
    def state(self, token: Token) -> str:
        return str(token.state.label)

    @admin.display(description=_("access"), ordering="read_only")
    def access(self, token: Token) -> str:
        return str(_("Read-only") if token.read_only else _("Read and write"))

    @admin.display(description=_("expires on"), ordering="expires_at")
    def expiry(self, token: Token) -> str:
        return str(timezone.localdate(token.expires_at) if token.expires_at else _("No expiry"))

    def has_view_permission(self, request: Any, obj: Token | None = None) -> bool:
        return bool(request.user.is_active)

    has_module_permission = has_view_permission
    has_add_permission = has_view_permission

    def has_change_permission(self, request: Any, obj: Token | None = None) -> bool:
        return False

    has_delete_permission = has_change_permission


class LoginRecordAdmin(FoldedSearch, ModelAdmin):
    ordering = ["-attempt_time"]
    search_fields = ["username", "ip_address"]
    list_filter = ["attempt_time"]
    fields = ["username", "ip_address", "attempt_time", "user_agent"]

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return bool(request.user.is_active and request.user.administers_everything)

    has_module_permission = has_view_permission

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return False

    has_add_permission = has_change_permission
    has_delete_permission = has_change_permission


@admin.register(AccessLog)
class LoginAdmin(LoginRecordAdmin):
    list_display = ["username", "ip_address", "attempt_time", "logout_time"]


@admin.register(AccessAttempt)
class FailedLoginAdmin(LoginRecordAdmin):
    """Axes keeps a row for each browser, and locks on the sum of a user's rows from one address."""

    actions = ["unlock"]
    list_display = ["username", "ip_address", "attempt_time", "failures_since_start", "state"]

    def get_queryset(self, request: Any) -> Any:
        since = timezone.now() - settings.AXES_COOLOFF_TIME
        recent = AccessAttempt.objects.filter(attempt_time__gte=since)
        same = recent.filter(username=OuterRef("username"), ip_address=OuterRef("ip_address"))
        total = same.values("username").annotate(total=Sum("failures_since_start")).values("total")
        return recent.annotate(failures=Subquery(total))

    @admin.display(description=_("state"))
    def state(self, attempt: Any) -> str:
        return str(_("Locked") if (attempt.failures or 0) >= settings.AXES_FAILURE_LIMIT else _("Not locked"))

    @admin.action(description=_("Unlock the selected users at these addresses"))
    def unlock(self, request: Any, attempts: Any) -> None:
        for attempt in attempts:
            self.log_change(request, attempt, f"Unlocked {attempt.username}.")
            AccessAttempt.objects.filter(username=attempt.username, ip_address=attempt.ip_address).delete()
        self.message_user(request, _("They can log in again."))
