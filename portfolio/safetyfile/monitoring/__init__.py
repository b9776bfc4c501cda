"""Storing the readings of instruments, and watching them against their thresholds."""
