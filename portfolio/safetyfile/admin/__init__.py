"""Each module registers its own models."""
