"""Values that a study may hold, but that an engineer would not believe beside the rest. See docs/doubts.md."""
