"""Processes of low priority that answer heavy requests in a web process's place. See `inventory/aside.py`."""
