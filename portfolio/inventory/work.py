"""The inventory's own upkeep."""

from portfolio.inventory.background.kinds import Priority, Work
from portfolio.inventory.once import old_submissions

WORK = [
    Work(
        name="old_submissions",
        task="inventory.forget_submissions",
        priority=Priority.UPKEEP,
        step=lambda _whose: old_submissions().delete()[0],
        is_due=lambda: old_submissions().exists(),
    )
]
