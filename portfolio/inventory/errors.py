class Refusal(Exception):
    """An expected failure, such as bad input. Its text is meant for the user, and nothing was changed."""
