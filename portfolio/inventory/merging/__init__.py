"""A form holds every value, so one that was opened before someone else's edit would undo it. This merges the two."""

from portfolio.inventory.merging.merge import Merge
from portfolio.inventory.merging.sheets import token_of

__all__ = ["Merge", "token_of"]
