"""The parts of the what-if page. Only `dams` knows what kind of structure is compared."""
