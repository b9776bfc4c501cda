"""The register priority: its schemes, its recomputation and its ranks."""
