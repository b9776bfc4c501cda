"""Files of readings from instruments. docs/instruments.md gives the rules."""
