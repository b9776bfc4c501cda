"""The armour mode of a section of cubes, written again for OpenTURNS from the published formulas."""

import numpy as np
import openturns as ot

LIFE = ("density", "relative", "diameter")
YEAR = ("sector", "height", "noise", "period", "duration")


def armour_event(study, *, symbolic):
    """The event that a life fails. The margin is OpenTURNS's own formula, or else numpy on whole blocks."""
    armour, years = study.armour, study.life_years
    inputs = study.concrete_density_t_m3, armour.relative_density, armour.nominal_diameter_m
    marginals = [ot.Normal(float(value), value.distribution.keys.spread) for value in inputs]
    uniform, normal = ot.Uniform(0, 1), ot.Normal()
    marginals += [uniform, uniform, normal, normal, uniform] * years
    if symbolic:
        names = [*LIFE, *(f"{name}{year}" for year in range(years) for name in YEAR)]
        margin = ot.SymbolicFunction(names, ["margin"], _program(study))
    else:
        margin = ot.PythonFunction(len(marginals), 1, func_sample=lambda sample: _margins(study, sample))
    vector = ot.CompositeRandomVector(margin, ot.RandomVector(ot.JointDistribution(marginals)))
    return ot.ThresholdEvent(vector, ot.LessOrEqual(), 0)


def failure_probability(event, lives, block_size):
    ot.RandomGenerator.SetSeed(1)
    algorithm = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
    algorithm.setBlockSize(block_size)
    algorithm.setMaximumOuterSampling(lives // block_size)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    result = algorithm.getResult()
    assert result.getOuterSampling() * result.getBlockSize() == lives
    return result.getProbabilityEstimate()


def _bounds(climate):
    shares = np.cumsum([sector.probability for sector in climate.sectors])
    return shares / shares[-1]


def _program(study):
    def law(a, b, c):
        return f"(({a}) * hs^({b}) + ({c}))"

    climate, period = study.climate, study.climate.mean_period_s
    lines = [f"var {name} := 0;" for name in ("worst", "hs", "hours", "tm", "waves")]
    for year in range(study.life_years):
        branches = []
        for bound, sector in zip(_bounds(climate), climate.sectors, strict=True):
            location, scale, shape = sector.hs_gev
            deviation = "0"
            for term in reversed(sector.hs_sd_polynomial):
                deviation = f"({deviation}) * hs + ({term})"
            branches.append(
                f"if (sector{year} <= {bound}) {{"
                f"hs := {location} + ({scale / shape}) * ((-log(height{year}))^({-shape}) - 1);"
                f"hs := max(0.05, hs + max(0, {deviation}) * noise{year});"
                f"hours := {law(*sector.duration_scale_h)}"
                f" * (-log(duration{year}))^(1 / {law(*sector.duration_shape)}); }}"
            )
        lines += [
            " else ".join(branches) + ";",
            f"tm := max(1, {law(*period.mean)} + {law(*period.sd)} * period{year});",
            "waves := min(7500, max(1, 3600 * hours / tm));",
            f"worst := max(worst, hs * ({2 * np.pi / 9.81} * hs / tm^2)^0.1"
            f" / ({6.7 * study.armour.damage_limit**0.4} / waves^0.3 + 1));",
        ]
    return "\n".join([*lines, "margin := density * (diameter^3 - (worst / relative)^3);"])


def _margins(study, sample):
    def law(terms):
        return terms[0] * hs ** terms[1] + terms[2]

    def by_sector(key):
        return [column[sector] for column in np.array([getattr(each, key) for each in climate.sectors]).T]

    sample, climate = np.asarray(sample), study.climate
    density, relative, diameter = sample[:, : len(LIFE)].T
    pick, height, noise, period, duration = (sample[:, len(LIFE) + i :: len(YEAR)] for i in range(len(YEAR)))
    sector = np.searchsorted(_bounds(climate), pick)
    location, scale, shape = by_sector("hs_gev")
    hs = location + scale / shape * ((-np.log(height)) ** -shape - 1)
    deviation = 0
    for term in reversed(by_sector("hs_sd_polynomial")):
        deviation = deviation * hs + term
    hs = np.maximum(hs + np.maximum(deviation, 0) * noise, 0.05)
    hours = law(by_sector("duration_scale_h")) * (-np.log(duration)) ** (1 / law(by_sector("duration_shape")))
    tm = np.maximum(law(climate.mean_period_s.mean) + law(climate.mean_period_s.sd) * period, 1)
    waves = np.clip(3600 * hours / tm, 1, 7500)
    demand = (
        hs * (2 * np.pi / 9.81 * hs / tm**2) ** 0.1 / (6.7 * study.armour.damage_limit**0.4 / waves**0.3 + 1)
    )
    return (density * (diameter**3 - (demand.max(axis=1) / relative) ** 3))[:, None]
