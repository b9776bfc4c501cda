from dataclasses import asdict

from django.apps import apps

from portfolio.exchange.models import Origin, ReviewItem, Status
from portfolio.inventory.models import Dam, StaleMark


def dam(code, inventory="main"):
    return Dam.objects.get(code=code, inventory__code=inventory)


def counts(report):
    return {name: count for name, count in asdict(report.counts).items() if count}


def places(messages):
    return [(message.row, message.column) for message in messages]


def open_items():
    items = ReviewItem.objects.filter(status=Status.OPEN)
    return sorted(items.values_list("structure__code", "field", "reason"))


def footprint():
    """Everything that an import which changes nothing must leave as it is."""
    events = [apps.get_model("inventory", f"{name}Event") for name in ("Structure", "Dam", "CoastalWork")]
    return [list(model.objects.order_by("pk").values()) for model in (*events, StaleMark, Origin, ReviewItem)]


def remarks(report):
    """Its warnings, without those that say how the detected profile fits."""
    return [each for each in report.warnings if not each.message.startswith(f"The profile {report.profile} ")]
