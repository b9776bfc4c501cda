from django import template

from portfolio.inventory.phrases import translated, with_keys

register = template.Library()


@register.filter
def phrase(text: object) -> str:
    return translated(text if isinstance(text, str) else str(text))


@register.filter
def phrase_with_keys(text: object) -> str:
    return with_keys(str(text))
