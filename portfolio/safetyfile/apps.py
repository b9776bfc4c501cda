from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class SafetyFileConfig(AppConfig):
    name = "portfolio.safetyfile"
    verbose_name = _("Safety file")
