from django import template

from portfolio.inventory.phrases import translated

register = template.Library()


@register.filter
def phrase(text: object) -> str:
    return translated(str(text))
