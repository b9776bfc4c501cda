from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from unfold.admin import ModelAdmin

from portfolio.api.models import Token


@admin.register(Token)
class TokenAdmin(ModelAdmin):
    """`resguardo token` makes tokens; deleting one here revokes it."""

    list_display = ["prefix", "user", "created_at"]
    fields = readonly_fields = ["prefix", "created_at"]

    def get_queryset(self, request: Any) -> QuerySet[Token]:
        tokens = Token.objects.select_related("user")
        return tokens if request.user.administers_everything else tokens.filter(user=request.user)

    def has_view_permission(self, request: Any, obj: Token | None = None) -> bool:
        return bool(request.user.is_active)

    has_module_permission = has_view_permission
    has_delete_permission = has_view_permission

    def has_change_permission(self, request: Any, obj: Token | None = None) -> bool:
        return False

    has_add_permission = has_change_permission
