"""Rubble-mound breakwaters, after Lucio Fernández (2016), under Spain's ROM 0.0 and ROM 1.0-09."""
