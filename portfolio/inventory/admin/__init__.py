from portfolio.inventory.admin import access, registers, structures

__all__ = ["access", "registers", "structures"]
