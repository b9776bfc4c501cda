from django import template

from portfolio.reports import coastal_wording

register = template.Library()
for formatter in (
    coastal_wording.chance,
    coastal_wording.life_chance,
    coastal_wording.life_interval,
    coastal_wording.as_given,
    coastal_wording.rom_badge,
    coastal_wording.mode_label,
    coastal_wording.margin_unit,
    coastal_wording.in_mode_order,
    coastal_wording.quantity_label,
    coastal_wording.in_quantity_order,
    coastal_wording.largest_first,
):
    register.filter(formatter)
