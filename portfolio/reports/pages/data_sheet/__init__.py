"""The data tab: what is stored of a structure, laid out for reading."""
