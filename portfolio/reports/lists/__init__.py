"""The lists of dams and of coastal works: what their rows hold, and how they are filtered."""
