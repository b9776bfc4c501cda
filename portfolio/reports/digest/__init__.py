"""The scheduled email that tells each subscriber what needs attention."""
