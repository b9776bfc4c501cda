"""Make a new or upgraded installation ready for `run`."""

from argparse import ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    pass


def run(arguments: Namespace) -> int:
    from portfolio.runtime import deployment

    deployment.prepare()
    print("The installation is ready.")
    return 0
