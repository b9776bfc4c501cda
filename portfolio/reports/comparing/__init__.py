"""The comparison of two assessments, in words."""
