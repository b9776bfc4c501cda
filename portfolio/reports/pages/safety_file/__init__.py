"""The pages of a structure's safety file, one module to a tab, and those across all structures."""
