"""A figure beside its target, in the one form that `python -m tests.benchmarks` looks for."""

MISSED = "MISSED"


def check(what, figure, target, holds):
    print(f"{what}: {figure} (target: {target}){'' if holds else f' {MISSED}'}", flush=True)
    return holds
