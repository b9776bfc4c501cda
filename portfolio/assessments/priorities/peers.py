"""Keeping each inventory's comparison of spillways current. An edit of one dam leaves it as it is."""

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.db.models.expressions import RawSQL

from portfolio.assessments.causes import REFITTED
from portfolio.assessments.models import PeerComparison
from portfolio.assessments.priorities.ranks import in_service
from portfolio.assessments.priorities.schemes import scheme_in_force
from portfolio.assessments.queue import request_recheck
from portfolio.inventory.models import Inventory, Structure
from portfolio.inventory.models.structures import Kind
from portfolio.inventory.stale import FOR_PRIORITY
from screening.priority import Peers, fit_peers
from screening.priority.peers import total_capacity_m3s
from screening.priority.values import PEER_FIELDS


def comparison_in_force(inventory_id: int) -> PeerComparison | None:
    return PeerComparison.objects.filter(inventory=inventory_id).first()


@transaction.atomic
def compare_peers(inventory: Inventory) -> None:
    """Fit again. If the fit has changed, keep it, and have the dams that it may move ranked again."""
    has_capacity = Q(dam__spillway_capacity_m3s__isnull=False) | Q(
        dam__ungated_capacity_m3s__isnull=False, dam__gated_capacity_m3s__isnull=False
    )
    dams = in_service(
        Structure.objects.filter(has_capacity, inventory=inventory, dam__catchment_area_km2__gt=0)
    )
    rows = list(dams.order_by().values_list("region", *(f"dam__{name}" for name in PEER_FIELDS[1:])))
    area, *capacities = np.array([row[1:] for row in rows], dtype=float).reshape(-1, 4).T
    peers = fit_peers([row[0] for row in rows], area, total_capacity_m3s(*capacities))
    current = comparison_in_force(inventory.pk)
    if peers == (current.peers if current else Peers()):
        return
    PeerComparison.objects.create(inventory=inventory, fits=peers.document())
    if scheme_in_force(inventory.pk, Kind.DAM).definition.compares_peers:
        # Those that this very transaction added are marked already.
        is_new = Q(created_at__gte=RawSQL("transaction_timestamp()", []), priority=None)
        request_recheck(dams.exclude(is_new), source=FOR_PRIORITY + REFITTED)
