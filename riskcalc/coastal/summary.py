"""A breakwater's result as text for a terminal."""

from collections.abc import Iterator

from riskcalc.coastal.results import MODES, BreakwaterResult, Design, SectionDesigns
from riskcalc.coastal.study import BreakwaterStudy
from riskcalc.text import aligned, lives_text, money_text, percent
from riskcalc.verdict_summary import caveat_lines

_MARGIN_UNITS = dict(zip(MODES, ("t", "kN/m", "kNm/m"), strict=True))


def breakwater_lines(study: BreakwaterStudy, result: BreakwaterResult) -> Iterator[str]:
    yield f"{study.name} ({study.code})" if study.name else study.code
    yield from ("", result.verdict.summary, *caveat_lines(result.verdict))
    if study.decommissioned:
        return
    parts = [_level_one(result)]
    if result.sections:
        parts = [_yearly_risk(result), *parts, _level_two(result), _level_three(result)]
        parts += (_designs(designs, result.currency) for designs in result.designs)
    for lines in parts:
        yield from ("", *lines)


def _yearly_risk(result: BreakwaterResult) -> Iterator[str]:
    lives, economic = result.lives, result.economic
    rows = [
        ("Failure probability a year", lives_text(result.failure_probability or 0)),
        ("Lives a year", lives_text(lives.incremental) if lives else "loss not given"),
        (f"{result.currency} a year", money_text(economic.incremental) if economic else "loss not given"),
    ]
    return aligned(rows, text_columns=1)


def _level_one(result: BreakwaterResult) -> Iterator[str]:
    yield f"Level I: safety factors in the design storm ({result.requirements.return_period_years:,.0f} years)"
    rows = [("Section", "Class", "Hs, m", "Unit, t", "Needed, t", *(mode.capitalize() for mode in MODES))]
    for check in result.level_one.sections:
        figures = (check.storm["hs_m"], check.unit_mass_t, check.needed_mass_t)
        figures_text = (_figure(each, ",.2f") for each in (*figures, *map(check.safety_factors.get, MODES)))
        rows.append((check.section, check.screening_class, *figures_text))
    yield from aligned(rows, text_columns=2)


def _level_two(result: BreakwaterResult) -> Iterator[str]:
    yield "Level II: FORM's upper bound on the chance of failure over the life"
    rows = [("Section", *(mode.capitalize() for mode in MODES))]
    for section in result.level_two:
        bounds = {name: _bound(mode.life_probability) for name, mode in section.modes.items()}
        rows.append((section.section, *(bounds.get(mode, "-") for mode in MODES)))
    yield from aligned(rows, text_columns=1)


def _level_three(result: BreakwaterResult) -> Iterator[str]:
    years = result.requirements.design_life_years
    yield f"Level III: {result.simulated_lives:,} lives of {years} years, seed {result.seed}"
    rows: list[tuple[str, ...]] = [
        ("Section", "Mode", "Lives that fail", "95% interval", "Worst margin", "Deviation")
    ]
    for section in result.sections:
        for name, mode in section.modes.items():
            margin = (f"{each:,.1f} {_MARGIN_UNITS[name]}" for each in (mode.margin_mean, mode.margin_sd))
            rows.append(
                (section.section, name, *_chance(mode.life_failure_probability, mode.interval), *margin)
            )
        chance = _chance(section.life_failure_probability, section.interval)
        rows.append((section.section, f"any ({section.verdict})", *chance, "", ""))
    yield from aligned(rows, text_columns=2)


def _designs(designs: SectionDesigns, currency: str) -> Iterator[str]:
    def row(name: str, design: Design) -> tuple[str, ...]:
        sizes = _figure(design.unit_mass_t, ",.2f"), _figure(design.wall_weight_kn_m, ",.0f")
        money = (_figure(amount, ",.0f") for amount in (design.cost, design.expected_damage))
        return name, *sizes, *_chance(design.life_failure_probability, design.interval), *money

    yield f"Designs of {designs.section}, on {designs.lives:,} lives"
    named = {
        "Present": designs.present,
        "Cheapest within the limit": designs.cheapest,
        "Armour alone, within the limit": designs.cheapest_armour,
        "Least cost plus damage": designs.least_total,
    }
    money = f"Cost, {currency}", f"Damage, {currency}"
    heading = ("", "Unit, t", "Wall, kN/m", "Lives that fail", "95% interval", *money)
    yield from aligned([heading, *(row(name, each) for name, each in named.items() if each)], text_columns=1)
    yield from (f"  - {note}" for note in designs.notes)


def _bound(probability: float | None) -> str:
    return (
        "did not converge"
        if probability is None
        else percent(probability)
        if probability > 1e-9
        else "negligible"
    )


def _chance(probability: float, interval: tuple[float, float]) -> tuple[str, str]:
    low, high = map(percent, interval)
    return (percent(probability), f"{low} to {high}") if probability else ("none", f"below {high}")


def _figure(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)
