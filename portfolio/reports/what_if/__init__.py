"""The parts of the what-if page. Only `dams` and `breakwaters` know what kind of structure is compared."""
