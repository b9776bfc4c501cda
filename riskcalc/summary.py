"""Results as text for a terminal."""

from collections.abc import Iterator

from riskcalc.coastal.results import BreakwaterResult
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.coastal.summary import breakwater_lines
from riskcalc.consequences import LIFE_METHOD_NAMES
from riskcalc.dam import DamStudy
from riskcalc.plan import PlanStudy
from riskcalc.plan_summary import plan_lines
from riskcalc.results import DamResult, PlanResult, UncertaintyResult
from riskcalc.text import aligned, lives_text, money_text
from riskcalc.uncertain_inputs import is_uncertain
from riskcalc.verdict_summary import caveat_lines

__all__ = ["describe", "probability_text"]


def probability_text(probability: float, max_return_period_years: float) -> str:
    """A probability for people. A 0 says only that no flood that was tried fails the dam."""
    if probability == 0:
        return f"none up to the {max_return_period_years:,.10g}-year flood"
    return f"{probability:.2e}"


def describe(
    study: DamStudy | BreakwaterStudy | PlanStudy,
    result: DamResult | BreakwaterResult | PlanResult | UncertaintyResult,
) -> str:
    """A study's result as lines of text, with no final line break."""
    if isinstance(study, DamStudy) and isinstance(result, DamResult):
        lines = list(_dam_lines(study, result))
    elif isinstance(study, DamStudy) and isinstance(result, UncertaintyResult):
        lines = list(_uncertainty_lines(study, result))
    elif isinstance(study, BreakwaterStudy) and isinstance(result, BreakwaterResult):
        lines = list(breakwater_lines(study, result))
    elif isinstance(study, PlanStudy) and isinstance(result, PlanResult):
        lines = list(plan_lines(study, result))
    else:
        raise TypeError(f"A {type(result).__name__} is not the result of a {type(study).__name__}.")
    if result.warnings:
        lines += ["", "Warnings", *(f"  - {warning}" for warning in result.warnings)]
    return "\n".join(map(_printable, lines))


def _dam_lines(study: DamStudy, result: DamResult) -> Iterator[str]:
    years, currency, guideline = result.max_return_period_years, result.currency, study.guideline
    yield f"{study.name} ({study.code})" if study.name else study.code
    yield ""
    yield result.verdict.summary
    confirmed = "confirmed" if guideline.confirmed else "not confirmed"
    yield f"Guideline: {guideline.name or guideline.code}, {confirmed} by this agency."
    if guideline.source:
        yield f"Source: {guideline.source}"
    yield f"Loadings covered: {', '.join(result.verdict.loadings)}. Modes: {', '.join(result.verdict.modes)}."
    yield from caveat_lines(result.verdict)
    yield ""
    labels = (
        "",
        "Failure probability a year",
        "Overtopping probability a year",
        "Incremental lives a year",
        f"Incremental {currency} a year",
        "Lives lost in a failure",
    )
    yield from aligned(list(zip(labels, *_headlines(result), strict=True)), text_columns=1)
    yield ""
    risks = [("Risk a year", "Incremental", "Failure", "No failure", "Total")]
    for label, risk, text in (("Lives", result.lives, lives_text), (currency, result.economic, money_text)):
        risks.append(
            (label, text(risk.incremental), text(risk.failure), text(risk.non_failure), text(risk.total))
        )
    yield from aligned(risks, text_columns=1)
    yield ""
    modes = [("Failure mode", "Loading", "Probability", "Lives a year", f"{currency} a year")]
    for name, mode in result.modes.items():
        none = probability_text(0, years) if mode.loading == "flood" else "none found"
        probability = probability_text(mode.failure_probability, years) if mode.failure_probability else none
        modes.append(
            (
                name,
                mode.loading,
                probability,
                lives_text(mode.lives.incremental),
                money_text(mode.economic.incremental),
            )
        )
    yield from aligned(modes, text_columns=2)
    yield from _detail_lines(study, result)
    if result.routing:
        yield ""
        floods = [("Flood, years", "Peak level, m", "Freeboard, m", "Peak outflow, m3/s")]
        for flood in result.routing:
            level_m = flood.max_level_m
            floods.append(
                (
                    f"{flood.return_period_years:,.10g}",
                    f"{level_m:.3f}",
                    f"{study.crest_level_m - level_m:.3f}",
                    f"{flood.peak_outflow_m3s:,.1f}",
                )
            )
        yield from aligned(floods, text_columns=0)


def _detail_lines(study: DamStudy, result: DamResult) -> Iterator[str]:
    tables = []
    if len(result.loadings) > 1:
        rows = [("Loading", "Probability", "Lives a year", f"{result.currency} a year")]
        for name, part in result.loadings.items():
            risks = lives_text(part.lives.incremental), money_text(part.economic.incremental)
            rows.append((name, lives_text(part.failure_probability), *risks))
        tables.append(aligned(rows, text_columns=1))
    if result.life_methods:
        rows = [("Life loss by", "Verdict", "Lives a year", "With no failure")]
        for name, method in result.life_methods.items():
            label = LIFE_METHOD_NAMES[name] + (" (used)" if name == study.consequences.life_method else "")
            risks = lives_text(method.lives.incremental), lives_text(method.lives.non_failure)
            rows.append((label, method.status.replace("_", " "), *risks))
        tables.append(aligned(rows, text_columns=2))
    if result.fault_trees:
        rows = [("Fault tree of", "Likeliest cut set", "Cut sets", "Chance that a unit fails")]
        for name, tree in result.fault_trees.items():
            likeliest = " and ".join(tree["cut_sets"][0]["events"]) if tree["cut_sets"] else "-"
            rows.append((name, likeliest, f"{tree['cut_set_count']:,}", f"{tree['failure_probability']:.3g}"))
        tables.append(aligned(rows, text_columns=2))
    for table in tables:
        yield from ("", *table)
    if is_uncertain(study):
        yield from ("", "Uncertain inputs are at their means. --uncertainty gives the spread of the risk.")


def _uncertainty_lines(study: DamStudy, result: UncertaintyResult) -> Iterator[str]:
    yield f"{study.name} ({study.code})" if study.name else study.code
    yield ""
    yield (
        f"{result.samples:,} Latin hypercube samples, seed {result.seed}, "
        f"with floods to {result.max_return_period_years:,.10g} years."
    )
    yield ""
    spreads = [("", "Mean", "5%", "50%", "95%")]
    for label, spread, text in (
        ("Failure probability a year", result.failure_probability, lives_text),
        ("Incremental lives a year", result.lives, lives_text),
        (f"Incremental {result.currency} a year", result.economic, money_text),
    ):
        spreads.append((label, text(spread.mean), text(spread.p05), text(spread.p50), text(spread.p95)))
    yield from aligned(spreads, text_columns=1)
    yield ""
    guidelines = [("Share of samples, by guideline", "Intolerable", "Special review")]
    for row in result.exceedance:
        guidelines.append((row.name, _or_dash(row.probability, ".1%"), _or_dash(row.special_review, ".1%")))
    yield from aligned(guidelines, text_columns=1)
    yield ""
    inputs = [("Rank correlation with", "Probability", "Lives", result.currency)]
    for item in result.influence:
        correlations = (item.failure_probability, item.lives, item.economic)
        probability, lives, economic = (_or_dash(value, "+.2f") for value in correlations)
        inputs.append((item.label, probability, lives, economic))
    yield from aligned(inputs, text_columns=1)


def _or_dash(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def _headlines(result: DamResult) -> Iterator[tuple[str, ...]]:
    for figures in (result, result.extended):
        if figures is None:
            continue
        years = figures.max_return_period_years
        yield (
            f"Floods to {years:,.10g} years",
            probability_text(figures.failure_probability, years),
            probability_text(figures.overtopping_probability, years),
            lives_text(figures.lives.incremental),
            money_text(figures.economic.incremental),
            "-" if figures.mean_lives_lost is None else f"{figures.mean_lives_lost:,.1f}",
        )


def _printable(line: str) -> str:
    """Names come from files, and must not be able to steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in line)
