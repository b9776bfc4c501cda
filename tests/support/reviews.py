"""Reviews and findings for tests. Everything here is invented."""

from datetime import date

from portfolio.safetyfile.reviews import save_finding, save_review

FINDING = {"kind": "defect", "area": "Spillway", "description": "The gate seals leak.", "priority": 1}


def make_review(structure, user, held_on=date(2024, 5, 6), **values):
    return save_review(structure=structure, user=user, held_on=held_on, **{"kind": "safety_review"} | values)


def make_finding(review, user, **values):
    usual = FINDING | {"proposed_action": "Replace the seals", "estimated_cost": 50_000}
    return save_finding(review=review, user=user, **usual | values)
