"""One module for each command: its docstring is the help, and it has `add_arguments` and `run`."""

from argparse import ArgumentTypeError


def text(word: str) -> str:
    """An argument that goes to the database, which takes only valid Unicode."""
    try:
        word.encode()
    except UnicodeEncodeError:
        raise ArgumentTypeError("must be valid UTF-8 text") from None
    if not word.strip():  # such as an unset shell variable, which must not come to mean "every one"
        raise ArgumentTypeError("must not be empty")
    return word
