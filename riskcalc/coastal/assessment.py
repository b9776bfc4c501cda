"""Verifying a breakwater at all three levels."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from riskcalc.coastal.designs import section_designs
from riskcalc.coastal.estimates import clopper_pearson, coefficient_of_variation, rom_verdict
from riskcalc.coastal.level_one import level_one
from riskcalc.coastal.level_three import Failures, count_failures, level_three
from riskcalc.coastal.level_two import level_two
from riskcalc.coastal.lives import simulators_of
from riskcalc.coastal.margins import Life
from riskcalc.coastal.requirements import yearly_probability
from riskcalc.coastal.results import (
    AS_TOLERABILITY,
    BreakwaterResult,
    BreakwaterVerdict,
    RomVerdict,
    SectionLives,
)
from riskcalc.coastal.section_warnings import each_once
from riskcalc.coastal.storm_cautions import storm_warnings
from riskcalc.coastal.storms_met import storms_met
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.doubts.breakwater import DENSITY_TOLERANCE
from riskcalc.doubts.doubt import doubted_summary
from riskcalc.errors import quote, refusal
from riskcalc.footing import footing_of
from riskcalc.model import METHOD_VERSIONS
from riskcalc.results import Risk, Status
from riskcalc.text import percent

COVERAGE = (
    "This covers three modes: loss of armour, and sliding and overturning of a crown wall. "
    "It does not cover the toe, the rear slope or the ground."
)


class Headline(NamedTuple):
    """A year's risk on the study's `comparison_lives`. A loss that is not given is None."""

    failure_probability: float
    lives: float | None
    economic: float | None
    status: Status


def assess_breakwater(study: BreakwaterStudy) -> BreakwaterResult:
    """Levels I to III, and each section's other designs. What cannot be simulated raises a StudyError."""
    study = study.adjusted()
    result = _unsimulated(study)
    if study.decommissioned:
        none = _risk(0.0)
        return replace(
            result,
            verdict=_verdict(study, "meets", "The work is decommissioned, and has no risk."),
            life_failure_probability=0.0,
            interval=(0.0, 0.0),
            failure_probability=0.0,
            lives=none,
            economic=none,
            warnings=(),
        )
    return _simulated(study, result) if study.has_climate else result


def headline_of(study: BreakwaterStudy) -> Headline:
    """Quick for a variant that differs from one just seen only in mass, weight or losses."""
    study = study.adjusted()
    if study.decommissioned:
        return Headline(0.0, 0.0, 0.0, "tolerable")
    if not study.has_climate:
        raise refusal("climate", "A failure probability needs a wave climate for every section.")
    return _headline(study, count_failures(study, study.simulation.comparison_lives))


def _unsimulated(study: BreakwaterStudy) -> BreakwaterResult:
    first, in_verdict = level_one(study), {doubt.message for doubt in study.open_doubts()}
    lacking = ", ".join(quote(section.name) for section in study.placed_sections() if not section.climate)
    return BreakwaterResult(
        method_version=METHOD_VERSIONS["breakwater"],
        currency=study.currency,
        requirements=first.requirements,
        verdict=_verdict(
            study,
            "undecided",
            f"Undecided: with no wave climate for {lacking}, there is no failure probability. "
            f"Level I gives class {first.screening_class}.",
        ),
        level_one=first,
        level_two=(),
        life_failure_probability=None,
        interval=None,
        failure_probability=None,
        lives=None,
        economic=None,
        simulated_lives=0,
        seed=study.simulation.seed,
        modes={},
        sections=(),
        designs=(),
        warnings=(
            *each_once(_density_warnings(study)),
            *(each for each in first.warnings if each not in in_verdict),
        ),
        footing=footing_of(study),
    )


def _simulated(study: BreakwaterStudy, result: BreakwaterResult) -> BreakwaterResult:
    failures, modes, section_modes = level_three(study)
    lives, headline, simulators = failures.lives, _headline(study, failures), simulators_of(study)
    met = [storms_met(simulator, study.simulation.comparison_lives) for simulator in simulators]
    sections = tuple(
        SectionLives(
            section=simulator.section.name,
            life_failure_probability=count / lives,
            interval=clopper_pearson(count, lives),
            failure_probability=yearly_probability(count / lives, study.life_years),
            verdict=doubted_rom(study, clopper_pearson(count, lives)),
            modes=own_modes,
            storms=storms.statistics(),
        )
        for simulator, count, own_modes, storms in zip(
            simulators, failures.sections, section_modes, met, strict=True
        )
    )
    return replace(
        result,
        verdict=_simulated_verdict(study, failures, sections),
        level_two=level_two(study),
        life_failure_probability=failures.work / lives,
        interval=clopper_pearson(failures.work, lives),
        failure_probability=headline.failure_probability,
        lives=_risk(headline.lives),
        economic=_risk(headline.economic),
        simulated_lives=lives,
        modes=modes,
        sections=sections,
        designs=section_designs(study, [storms.sensitivity for storms in met]),
        warnings=(
            *_precision_warnings(study, failures),
            *_cost_warnings(study),
            *result.warnings,
            *each_once(
                (simulator.section.name, warning)
                for simulator, storms in zip(simulators, met, strict=True)
                for warning in storm_warnings(simulator.section, storms)
            ),
        ),
    )


def _headline(study: BreakwaterStudy, failures: Failures) -> Headline:
    work, *sections = (
        yearly_probability(count / failures.lives, study.life_years)
        for count in (failures.work, *failures.sections)
    )
    costs = (study.failure_cost, *(section.failure_cost for section in study.placed_sections()))
    losses = [
        cost * chance for cost, chance in zip(costs, (work, *sections), strict=True) if cost is not None
    ]
    return Headline(
        failure_probability=work,
        lives=None if study.lives_lost_on_failure is None else study.lives_lost_on_failure * work,
        economic=sum(losses) if losses else None,
        status=AS_TOLERABILITY[
            rom_verdict(clopper_pearson(failures.work, failures.lives), study.failure_limit)
        ],
    )


def _risk(loss: float | None) -> Risk | None:
    """A work that stands loses nothing, so all of its risk is incremental."""
    return None if loss is None else Risk(incremental=loss, failure=loss, non_failure=0.0, total=loss)


def _verdict(study: BreakwaterStudy, rom: RomVerdict, finding: str) -> BreakwaterVerdict:
    unconfirmed = study.open_doubts()
    if unconfirmed and rom == "meets":
        rom, finding = "undecided", doubted_summary(unconfirmed)
    confirmed = tuple(doubt for doubt in study.doubts() if doubt.reason)
    summary = f"{finding} {COVERAGE}"
    return BreakwaterVerdict(AS_TOLERABILITY[rom], rom, summary, study.coverage(), unconfirmed, confirmed)


def doubted_rom(study: BreakwaterStudy, interval: tuple[float, float]) -> RomVerdict:
    rom = rom_verdict(interval, study.failure_limit)
    return "undecided" if rom == "meets" and study.open_doubts() else rom


def _simulated_verdict(
    study: BreakwaterStudy, failures: Failures, sections: tuple[SectionLives, ...]
) -> BreakwaterVerdict:
    low, high = clopper_pearson(failures.work, failures.lives)
    rom = rom_verdict((low, high), study.failure_limit)
    opening = {"meets": "Meets", "fails": "Fails", "undecided": "Undecided against"}[rom]
    chance = f"below {percent(high)}"
    if failures.work:
        chance = f"{percent(failures.work / failures.lives)} (95% interval {percent(low)} to {percent(high)})"
    finding = (
        f"{opening} the ROM limit of {percent(study.failure_limit)}: "
        f"the chance of failure in {study.life_years} years is {chance}."
    )
    if rom != "meets" and all(section.verdict == "meets" for section in sections):
        finding += " Each section meets the limit alone, but the work fails when any of them does."
    return _verdict(study, rom, finding)


def _density_warnings(study: BreakwaterStudy) -> Iterator[tuple[str, str]]:
    """A density typed as the relative density would make the armour seem several times stronger."""
    for section in study.placed_sections():
        life = Life.of(section)
        implied = life.armour_density_t_m3 / section.water_density_t_m3 - 1
        if abs(float(life.relative_density / implied) - 1) > DENSITY_TOLERANCE:
            yield (
                section.name,
                f"The relative density of {life.relative_density:.3g} is used, "
                f"but the densities of the armour and the water give {implied:.3g}.",
            )


def _cost_warnings(study: BreakwaterStudy) -> Iterator[str]:
    sections = study.placed_sections()
    lacking = [section.name for section in sections if section.failure_cost is None]
    if study.failure_cost is None and len(lacking) < len(sections):
        warning = "No cost of failure is given here or for the work, so the risk to money leaves this out."
        yield from each_once((name, warning) for name in lacking)


def _precision_warnings(study: BreakwaterStudy, failures: Failures) -> Iterator[str]:
    lives, count, target = failures.lives, failures.work, study.simulation.target_cov
    low, high = clopper_pearson(count, lives)
    if count == 0:
        yield f"None of {lives:,} lives failed. The risk shown is 0, but the chance may be up to {percent(high)}."
    elif count == lives:
        yield (
            f"All of {lives:,} lives failed. The yearly probability is shown as 1, but they show only that it "
            f"is above {yearly_probability(low, study.life_years):.2g}."
        )
    elif (cov := coefficient_of_variation(count, lives)) > target:
        yield (
            f"The simulation stopped at its cap of {lives:,} lives, with a coefficient of variation of "
            f"{percent(cov)} where {percent(target)} was asked for."
        )
