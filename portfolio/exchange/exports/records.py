"""Recording an export. It is done before the first byte leaves, so a download that is cut off counts too."""

import getpass
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from django.db import transaction
from django.db.models import Count, QuerySet

from portfolio.exchange.models.exports import ExportRecord, ExportShare, Subject, Way
from portfolio.inventory.models import Structure
from portfolio.safetyfile.models import DocumentVersion

Shares = Mapping[tuple[int, int | None], int]  # rows, by inventory and organisation


@dataclass(frozen=True)
class Asker:
    """Who asked for an export, by which way, and with which filters."""

    name: str
    way: Way
    filters: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def at_the_command_line(cls, **filters: str) -> Self:
        try:
            account = getpass.getuser()
        except (KeyError, OSError):  # a container's user may have no name
            account = f"uid {os.getuid()}"
        return cls(account, Way.COMMAND, filters)


def shares_of(*querysets: QuerySet[Any]) -> Shares:
    shares: Counter[tuple[int, int | None]] = Counter()
    for rows in querysets:
        owners = rows.order_by().values_list(rows.model.inventory_path, rows.model.organisation_path)
        for inventory, organisation, count in owners.annotate(Count("pk")):
            shares[inventory, organisation] += count
    return shares


@transaction.atomic
def record_export(asker: Asker, subject: Subject, file_format: str, shares: Shares) -> None:
    record = ExportRecord.objects.create(
        user=asker.name,
        way=asker.way,
        subject=subject,
        file_format=file_format,
        filters={_storable(name): _storable(value) for name, value in asker.filters.items()},
        rows=sum(shares.values()),
    )
    ExportShare.objects.bulk_create(
        ExportShare(record=record, inventory_id=inventory, organisation_id=organisation, rows=rows)
        for (inventory, organisation), rows in shares.items()
    )


def record_safety_file(asker: Asker, structure: Structure) -> None:
    """Its rows are the versions of its documents."""
    versions = DocumentVersion.objects.filter(document__structure=structure).count()
    named = replace(asker, filters={"inventory": structure.inventory.code, "structure": structure.code})
    owner = (structure.inventory_id, structure.organisation_id)
    record_export(named, Subject.SAFETY_FILE, "zip", {owner: versions})


def _storable(text: str) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()
