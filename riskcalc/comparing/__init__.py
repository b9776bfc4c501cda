"""Two studies of one structure: which inputs differ, and how much of the change each group accounts for."""
