"""The best set of measures for a budget, and the best schedule for yearly budgets. See docs/budgets.md."""

from riskcalc.budgets.answers import best_schedule, best_set
from riskcalc.budgets.choices import Choices, structure_choices

__all__ = ["Choices", "best_schedule", "best_set", "structure_choices"]
