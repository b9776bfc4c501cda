"""Breakwaters at all three levels, beside Lucio Fernández (2016), Deltares' toolbox and OpenTURNS."""

import csv
import json
import math

import numpy as np
import yaml
from scipy.special import ndtri

import riskcalc
from riskcalc.coastal import formulas, margins, storms
from riskcalc.coastal.design_storm import return_height_m
from riskcalc.coastal.level_one import level_one
from riskcalc.coastal.level_two import level_two
from tests.support.public import find_public
from tests.verification.comparison import ROOT, Comparison
from tests.verification.reliability import openturns_design_point

THESIS_STORM = {"hs_m": 6.55, "peak_period_s": 17.93, "mean_period_s": 15.18, "sea_level_m": 5.8}
LIVES = 200_000


def laredo(**changes):
    """The example, with keys replaced. A mapping for `armour` or `crown_wall` is merged, unless it names a unit."""
    document = yaml.safe_load((ROOT / "examples/laredo-breakwater.yaml").read_text(encoding="utf-8"))
    for key in ("armour", "crown_wall"):
        if changes.get(key) and "unit" not in changes[key]:
            changes[key] = document[key] | changes[key]
    return riskcalc.parse_breakwater(document | changes)


def thesis_design(**changes):
    """As the thesis's Level I has it."""
    wall = {"thickness_m": 2, "road_width_m": 8} | changes.pop("crown_wall", {})
    design = {
        "design_storm": THESIS_STORM,
        "concrete_density_t_m3": 2.3,
        "armour": {"relative_density": None},
    }
    return laredo(**design | {"crown_wall": wall} | changes)


def comparisons():
    return [*_level_one(), *_design_storm(), *_toolbox(), *_level_two(), *_level_three()]


def _level_one():
    case = "Laredo, Level I (Lucio Fernández, 2016)"
    result = level_one(thesis_design())
    check, loads = result.sections[0], result.sections[0].loads
    hudson = thesis_design(armour={"unit": "hudson", "nominal_diameter_m": 2.4, "stability_coefficient": 6.5})
    for figure, theirs, ours, tolerance in (
        ("Return period (years)", 238, result.requirements.return_period_years, 0.003),
        ("Cube's side (m), with the mean period and 2.3 t/m3", 2.40, check.needed_diameter_m, 0.01),
        ("The same by Hudson (m)", 2.25, level_one(hudson).sections[0].needed_diameter_m, 0.01),
        ("Wavelength at the toe (m)", 202.5, loads["wavelength_m"], 0.002),
        ("Breaking height (m)", 11.16, loads["breaking_height_m"], 0.002),
        ("Run-up (m)", 10.48, loads["run_up_m"], 0.002),
        ("Water sheet (m)", 2.64, loads["sheet_m"], 0.003),
        ("Dynamic factor above the berm", 2.05, loads["impact_factor"], 0.003),
        ("Dynamic factor behind the armour", 0.543, loads["shelter_factor"], 0.002),
        ("Pseudo-hydrostatic factor", 0.34, loads["pressure_factor"], 0.015),
        ("Dynamic force (kN/m)", 108.838 + 230.486, loads["dynamic_force_kn_m"], 0.005),
        ("Its moment (kNm/m)", 957.774 + 898.896, loads["dynamic_moment_knm_m"], 0.005),
        # To the two digits of its factor.
        ("Pseudo-hydrostatic force (kN/m)", 21.442 + 164.170, loads["pseudo_hydrostatic_force_kn_m"], 0.015),
        ("Its moment (kNm/m)", 105.068 + 536.287, loads["pseudo_hydrostatic_moment_knm_m"], 0.015),
        ("Wall's width (m), from its printed forces", 10.66, check.needed_wall_width_m, 0.005),
    ):
        yield Comparison(case, figure, theirs, ours, tolerance)
    note = "Its own forces and weights give 10.66 m."
    yield Comparison(
        case, "Wall's width (m), as printed", 10.46, check.needed_wall_width_m, (10.6, 10.72), note=note
    )

    steepness = formulas.wave_steepness(1.64, 15.18)
    iribarren, transition = (
        formulas.iribarren_number(1.5, steepness),
        formulas.van_der_meer_transition(1.5, 0.4),
    )
    yield Comparison(case, "Rear rock: Iribarren number", 9.87, float(iribarren), 0.002)
    yield Comparison(case, "Rear rock: its critical value", 4.42, float(transition), 0.002)
    rock = {"unit": "rock", "damage_limit": 1.5, "permeability": 0.4, "density_t_m3": 2.65}
    ours = _needed_diameter_m(rock, 1.64, 15.18, 629, slope_cot=1.5)
    note = "Its equation 37 with its table 8 gives 0.53 m."
    yield Comparison(case, "Rear rock: Dn50 (m)", 0.58, ours, (0.525, 0.535), note=note)


def _needed_diameter_m(armour, hs_m, period_s, waves, **changes):
    storm = THESIS_STORM | {"hs_m": hs_m, "mean_period_s": period_s, "waves": waves}
    study = laredo(armour=armour | {"nominal_diameter_m": 1}, design_storm=storm, **changes)
    return level_one(study).sections[0].needed_diameter_m


def _design_storm():
    case = "Laredo, the design storm from the climate (Lucio Fernández, 2016)"
    study = laredo()
    result = level_one(study)
    storm = result.sections[0].storm
    height_m = return_height_m(study.climate, result.requirements.return_period_years)
    # It reads one fit to all directions, where this joins the six that it prints.
    yield Comparison(case, "Hs at 238 years (m)", 6.45, height_m, 0.01)
    yield Comparison(case, "Peak period (s)", 17.93, storm["peak_period_s"], 0.01)
    for figure, theirs, key, bounds, note in (
        (
            "Hs, upper value (m)",
            6.55,
            "hs_m",
            (6.45, 6.55),
            "It adds a deviation of 0.06 m. Its printed polynomials give almost none.",
        ),
        (
            "Mean period (s)",
            15.18,
            "mean_period_s",
            (17.93 / 1.4, 17.93 / 1.2),
            "15.18 s is what its law gives for the mean of the peak period. A sea's peak period is 1.2 to 1.4 "
            "times its mean one.",
        ),
        (
            "Sea level (m)",
            5.8,
            "sea_level_m",
            (5.8 - 0.5, 5.8),
            "It takes the highest tide plus 0.5 m, and not its fitted levels.",
        ),
    ):
        yield Comparison(case, figure, theirs, storm[key], bounds, note=note)


def _toolbox():
    case = "Van der Meer's armour (Deltares' coastal-structures-toolbox)"
    for number, row in _rows_of("armour-cubes.csv"):
        ours = _needed_diameter_m(
            {"unit": "cube", "damage_limit": row["Nod"]},
            *(row[key] for key in ("Hs", "Tm", "N_waves")),
            slope_cot=row["cot_alpha"],
            water_density_t_m3=row["rho_water"] / 1000,
            concrete_density_t_m3=row["rho_armour"] / 1000,
        )
        yield Comparison(case, f"Cubes {number}: Dn (m)", row["Dn_expected"], ours, 0.002)
    # Its constant of 8.68 goes with a wave 1.4 times Hs, which is the same as 6.2 with Hs.
    for number, row in _rows_of("armour-rock.csv"):
        rock = {
            "damage_limit": row["S_expected"],
            "permeability": row["P"],
            "density_t_m3": row["rho_armour"] / 1000,
        }
        ours = _needed_diameter_m(
            rock | {"unit": "rock"},
            *(row[key] for key in ("Hs", "Tm", "N_waves")),
            slope_cot=row["cot_alpha"],
        )
        theirs = math.cbrt(row["M50"] / row["rho_armour"])
        yield Comparison(case, f"Rock {number}: Dn50 (m) for its damage", theirs, ours, 0.002)


def _rows_of(name):
    path = find_public(f"reliability/{name}")
    rows = csv.DictReader(path.read_text().splitlines() if path else [])
    return enumerate(({key: float(value) for key, value in row.items()} for row in rows), 1)


def _level_two():
    study = laredo()
    armour = level_two(study)[0].modes["armour"]
    case = "Laredo's armour, Level II (OpenTURNS's FORM, on the model written out again; it fails on WNW)"
    for sector, ours in zip(study.climate.sectors, armour.sectors, strict=True):
        if sector.name == "WNW":  # its design point is on a kink, where OpenTURNS does not converge
            continue
        theirs = _openturns_armour(study.climate, sector)
        yield Comparison(
            case, f"{sector.name}: index", theirs.getHasoferReliabilityIndex(), ours.reliability_index, 0.002
        )
        if sector.name == "NW":
            for name, share in zip(
                theirs.getImportanceFactors().getDescription(), theirs.getImportanceFactors(), strict=True
            ):
                yield Comparison(
                    case, f"NW: share of {name}", share, ours.shares[name], 0.002, relative=False
                )

    case = "Level II beside a million simulated storms: the yearly probability"
    note = "FORM puts a plane in place of a curved surface. Here that errs on the safe side."
    light = laredo(crown_wall={"area_m2": 15, "lever_arm_m": 5})
    simulated, modes = one_storm_probabilities(light, 1_000_000), level_two(light)[0].modes
    for mode, figure in (
        ("armour", "Laredo's armour"),
        ("sliding", "Sliding of a wall of 15 m2"),
        ("overturning", "Its overturning"),
    ):
        ours = modes[mode].yearly_probability
        yield Comparison(
            case, figure, simulated[mode], ours, (simulated[mode], 2 * simulated[mode]), note=note
        )
        yield Comparison(case, "As an index", -ndtri(simulated[mode]), -ndtri(ours), 0.05)


def one_storm_probabilities(study, storm_count):
    section, random = study.placed_sections()[0], np.random.default_rng(1)
    found = {}
    for sector, weight in enumerate(storms.sector_probabilities(section.climate)):
        count = round(weight * storm_count)
        normals = {name: random.standard_normal(count) for name in storms.STORM_VARIABLES}
        drawn = {
            name: number.distribution.quantile(random.random(count))
            for name, number in margins.uncertain_inputs(section).items()
        }
        storm = storms.storm_from_normals(section.climate, sector, normals)
        for mode, margin in margins.margins(section, storm, margins.Life.of(section, drawn)).items():
            found[mode] = found.get(mode, 0) + float(weight * np.mean(~(margin > 0)))
    return found


def _openturns_armour(climate, sector):
    """Shares no code with riskcalc."""
    import openturns as ot

    def law(terms):
        return "(({}) * h^({}) + ({}))".format(*terms)

    inputs = {
        "hs": ot.GeneralizedExtremeValue(*sector.hs_gev),
        "hs_noise": ot.Normal(),
        "mean_period": ot.Normal(),
        "duration": ot.Exponential(),
        "concrete_density": ot.Normal(2.35, 2.35 * 0.02),
        "relative_density": ot.Normal(1.293, 1.293 * 0.05),
        "nominal_diameter": ot.Normal(2.4, 2.4 * 0.03),
    }
    noise = " + ".join(f"({term}) * hs^{power}" for power, term in enumerate(sector.hs_sd_polynomial))
    formula = f"""
        var h := max(hs + max({noise}, 0) * hs_noise, 0.05);
        var t := max({law(climate.mean_period_s.mean)} + {law(climate.mean_period_s.sd)} * mean_period, 1);
        var hours := {law(sector.duration_scale_h)} * duration^(1 / {law(sector.duration_shape)});
        var n := min(max(3600 * hours / t, 1), 7500);
        var stability := (6.7 * 0.5^0.4 / n^0.3 + 1) * (2 * pi_ * h / (9.81 * t^2))^(-0.1);
        margin := concrete_density * (nominal_diameter^3 - (h / relative_density / stability)^3);
    """
    function = ot.SymbolicFunction(list(inputs), ["margin"], formula)
    # Its symbolic derivative does not read a formula with steps.
    function.setGradient(ot.CenteredFiniteDifferenceGradient(1e-6, function.getEvaluation()))
    joint = ot.JointDistribution(list(inputs.values()))
    joint.setDescription(list(inputs))
    start = [each.computeQuantile(0.9 if name.startswith("hs") else 0.5)[0] for name, each in inputs.items()]
    return openturns_design_point(function, joint, start)


def _level_three():
    simulation = {"max_lives": LIVES, "comparison_lives": 1000}
    result = riskcalc.assess(laredo(simulation=simulation))
    references = json.loads((ROOT / "tests/cases/reference-results.json").read_text(encoding="utf-8"))
    reference = next(row["result"] for row in references if row["file"] == "laredo-breakwater.yaml")

    def sampling_error(probability, lives):
        """Three standard errors of the gap, with the reference's six million lives."""
        return 3 * math.sqrt(probability * (1 - probability) * (1 / lives + 1 / 6e6))

    case = "Laredo, Level III (the brute-force reference, on six million lives)"
    for mode, unit in (("armour", "t"), ("sliding", "kN/m"), ("overturning", "kNm/m")):
        theirs, ours, name = reference["modes"][mode], result.modes[mode], mode.capitalize()
        chance = theirs["life_failure_probability"]
        tolerance = sampling_error(chance, result.simulated_lives)
        yield Comparison(
            case, f"{name}: probability", chance, ours.life_failure_probability, tolerance, False
        )
        yield Comparison(case, f"{name}: mean margin ({unit})", theirs["margin_mean"], ours.margin_mean, 0.02)
        yield Comparison(case, f"{name}: its deviation", theirs["margin_sd"], ours.margin_sd, 0.02)
    peak = riskcalc.assess(
        laredo(simulation=simulation, armour={"steepness_period": "peak"}, crown_wall=None)
    )
    tolerance = sampling_error(0.015, peak.simulated_lives) + 0.0005  # known to two digits
    yield Comparison(
        case, "Armour, with the peak period", 0.015, peak.life_failure_probability, tolerance, False
    )

    case = "Laredo, Level III (Lucio Fernández, 2016)"
    note = (
        "Its printed inputs do not determine these: the rounded polynomial for the noise on Hs is often negative, and "
        "its listing redraws friction for each storm. The verdict is the same."
    )
    for mode, theirs in (("armour", 0.0727), ("sliding", 0.0003), ("overturning", 0)):
        ours = result.modes[mode].life_failure_probability
        bounds = (theirs / 1.5, theirs * 1.5) if mode == "armour" else (0, 0.001)
        yield Comparison(case, f"{mode.capitalize()}: probability", theirs, ours, bounds, False, note)
