"""The pages of priority schemes: reading, editing, previewing and adopting them."""
