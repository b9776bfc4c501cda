from portfolio.inventory.admin import (
    access,
    coastal_sections,
    coastal_shared,
    coastal_works,
    registers,
    structures,
)

__all__ = ["access", "coastal_sections", "coastal_shared", "coastal_works", "registers", "structures"]
