"""Keeping the failure mode register. Each service raises Refusal having changed nothing."""

from django.utils.translation import gettext as _

from portfolio.inventory.acting import as_stored, require_as_seen, save_whole, taking_turn
from portfolio.inventory.errors import Refusal
from portfolio.inventory.models import FailureMode, Section, Structure, User
from portfolio.inventory.scoping import Role
from portfolio.safetyfile.models import RegisteredMode
from portfolio.safetyfile.models.modes import BreakwaterMode


def breakwater_modes(structure: Structure) -> list[BreakwaterMode]:
    """Those that its model has. Only a breakwater has sections."""
    sections = Section.objects.filter(work=structure.pk)
    if any(section.has_wall for section in sections):
        return list(BreakwaterMode)
    return [BreakwaterMode.ARMOUR] if sections else []


def save_mode(
    *,
    structure: Structure,
    user: User,
    code: str,
    name: str,
    loading: str = "",
    description: str = "",
    factors_for: str = "",
    factors_against: str = "",
    inspection_needs: str = "",
    monitoring_needs: str = "",
    quantified: FailureMode | None = None,
    breakwater_mode: str = "",
    why_not_quantified: str = "",
    mode: RegisteredMode | None = None,
    seen: str | None = None,
    via: str = "admin",
) -> RegisteredMode:
    """Add one, or replace the values of `mode`."""
    with taking_turn(structure, user, Role.ENGINEER, via):
        mode = as_stored(mode) if mode else RegisteredMode(structure=structure)
        if mode.structure_id != structure.pk:
            raise Refusal(_("That mode is in another structure's register."))
        require_as_seen(seen, mode)
        is_foreign = quantified and quantified.dam_id != structure.pk
        if is_foreign or breakwater_mode not in ("", *breakwater_modes(structure)):
            raise Refusal(_("This structure's risk model has no such mode."))
        if quantified and loading not in ("", quantified.loading):
            words = {"mode": quantified, "loading": quantified.get_loading_display().lower()}
            raise Refusal(_("In the risk model, the loading of “%(mode)s” is %(loading)s.") % words)
        if why_not_quantified and (quantified or breakwater_mode):
            raise Refusal(
                _("It is linked to a quantified mode, so remove the reason why it is not quantified.")
            )
        return save_whole(
            mode,
            code=code,
            name=name,
            loading=quantified.loading if quantified else loading,
            description=description,
            factors_for=factors_for,
            factors_against=factors_against,
            inspection_needs=inspection_needs,
            monitoring_needs=monitoring_needs,
            quantified=quantified,
            breakwater_mode=breakwater_mode,
            why_not_quantified=why_not_quantified,
        )


def delete_mode(*, mode: RegisteredMode, user: User, via: str = "admin") -> None:
    with taking_turn(mode.structure, user, Role.ENGINEER, via):
        mode = as_stored(mode)
        if watching := ", ".join(map(str, mode.instruments.all())):
            raise Refusal(_("Instruments watch this mode, so it is kept: %(names)s.") % {"names": watching})
        mode.delete()
