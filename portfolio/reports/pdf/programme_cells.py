"""What the investment programme's tables have in common."""

from portfolio.reports.figures import failure_probability, scientific
from portfolio.reports.pages.plan.reading import Row
from portfolio.reports.pdf import wording

MOST_STEPS = 200
MOST_ROWS = 50


def name_cells(row: Row) -> tuple[tuple[str, str], tuple[str, str]]:
    """The cells of a structure and its measures."""
    names = " + ".join(measure.name or measure.code for measure in row["names"])
    codes = " + ".join(measure.code for measure in row["names"])
    return wording.named(row["structure_name"], row["structure"]), (names, "" if codes == names else codes)


def risk_cells(point: Row) -> list[str]:
    return [
        failure_probability(point["failure_probability"]),
        scientific(point["lives"]),
        scientific(point["economic"]),
    ]
