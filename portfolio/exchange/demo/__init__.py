"""The demo data. `sites` and `studies` invent dams with neither a database nor Django."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from portfolio.exchange.demo.studies import generate_studies

if TYPE_CHECKING:
    from portfolio.exchange.demo.loading import generate_inventory, load_demo, was_demo_loaded

__all__ = ["generate_inventory", "generate_studies", "load_demo", "was_demo_loaded"]


def __getattr__(name: str) -> Any:
    if name in __all__:  # these need Django's models, so they are imported on first use
        return getattr(import_module(f"{__name__}.loading"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
