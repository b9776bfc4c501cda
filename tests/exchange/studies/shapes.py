"""Random dam documents, which between them take every shape that an inventory can hold."""

from random import Random

import riskcalc

SEASONS = ("dry", "wet", "thaw")


def random_dam(seed):
    """Names come from small pools, so that any two of these have some rows in common."""
    random = Random(seed)

    def maybe(**parts):
        return parts if random.random() < 0.6 else {}

    def curve(first_x, last_x, highest, fewest=2):
        count = random.randint(fewest, 4)
        xs = sorted(random.uniform(first_x, last_x) for _ in range(count))
        ys = sorted(random.uniform(0, highest) for _ in range(count))
        return [list(point) for point in zip(xs, [0, *ys[1:]], strict=True)]

    def shares(count):
        weights = [random.random() for _ in range(count)]
        return [weight / sum(weights) for weight in weights]

    def uncertain(number):
        """The number, or a distribution about it."""
        ends = {"low": number * 0.9, "high": number * 1.1}
        spreads = [
            {"distribution": "normal", "mean": number, "cov": 0.02},
            {"distribution": "lognormal", "mean": number, "sd": number / 50},
            {"distribution": "uniform", **ends},
            {"distribution": "triangular", "mode": number, **ends},
            {"distribution": "pert", "mode": number * 1.05, **ends},
            {"distribution": "beta", "mean": number, "cov": 0.01, **ends},
        ]
        return random.choice([number, random.choice(spreads)])

    def fault_tree():
        """Its names swap roles from tree to tree."""
        top, lower, *events = random.sample(
            ["power", "motor", "hoist", "jam", "crew", "ice"], random.randint(5, 6)
        )
        kind = random.choice([{"kind": "and"}, {"kind": "at_least", "k": 2}])
        gates = [
            {"name": top, "kind": "or", "inputs": random.sample([lower, *events[:2]], 3)},
            {"name": lower, **kind, "inputs": events[1:]},
        ]
        faults = [{"name": name, "probability": random.choice([0.01, 0.2])} for name in sorted(events)]
        return {"top": top, "gates": random.sample(gates, 2), "events": faults}

    def outlet(name):
        weir = {"sill_level_m": random.uniform(95, 100), "length_m": 9, "coefficient": 2}
        flow = random.choice([{"weir": weir | maybe(contraction=0.1)}, {"rating": curve(95, 110, 50)}])
        number = random.choice([0, 1, uncertain(0.85), uncertain(0.85)]) if routed else 0.85
        works = random.choice([{"reliability": number}, {"fault_tree": fault_tree()}])
        rules = maybe(common_cause_probability=0.01) | maybe(release_table=curve(95, 110, 50))
        return {
            "name": name,
            **flow,
            **maybe(controlled=True, **works, **rules),
            **maybe(units=2),
            **maybe(design_flow_m3s=random.uniform(1, 99)),
        }

    def ranges():
        return [[load, *sorted(random.random() for _ in range(3))] for load in (95, 105)]

    def section():
        return {
            "base_level_m": 70,
            "base_width_m": 26,
            "area_m2": random.uniform(400, 500),
            "friction_mean_deg": 45,
            "friction_sd_deg": 4,
            **maybe(drain_efficiency=0.5, drain_distance_m=3, tailwater_depth_m=2, unit_weight_kn_m3=24),
            **maybe(cohesion_mean_kpa=300, cohesion_sd_kpa=90, bonded_share=0.5, seismic_share=0.5),
        }

    def step():
        by = {"by": random.choice(["level_m", "overtopping_m"]), **maybe(logarithmic=True)}
        names = random.sample(["first", "second", "third"], random.randint(1, 3))
        grid = [[x, y, random.random()] for x in (90, 105) for y in (0, 2)]
        sources = [
            {"standard_curve": "overtopping"},
            {"probability": random.choice([0, 1e-300, 0.1])},
            {"probability": uncertain(0.1)},
            by | {"curve": curve(0, 110, 1)},
            by | {"uncertain_curve": ranges(), **maybe(curve_distribution="pert")},
            by | {"by": "level_m", "and_by": "overtopping_m", "grid": grid},
            by | {"experts": [{"name": name, "estimates": ranges(), **maybe(weight=2)} for name in names]},
            {"sliding": section()},
        ]
        return random.choice(sources) | maybe(name="It starts")

    def mode(name):
        own = maybe(failure_cost=5e5)
        if by_level or random.random() < 0.3:
            own |= {"lives": seasonal(lives), "damage": seasonal(damage), **maybe(by="level_m")}
        elif places:
            own |= maybe(breach_formation_hours=0.1)
        return {
            "name": name,
            "loading": random.choice(loadings),
            "steps": [step() for _ in range(random.randint(1, 3))],
            "consequences": own,
            **maybe(factor=0.5),
            **maybe(breach={"reference_level_m": 102, "reference_peak_m3s": 700}),
        }

    def damage():
        return curve(0, 9e3, 1e8)

    def receptor(name):
        def people():
            return {"people": random.choice([0, 120]), **maybe(night_people=300)}

        by_season = [
            {"season": season, **people(), **maybe(damage_factor=2)}
            for season in random.sample(seasons, len(seasons))
        ]
        return {
            "name": name,
            **random.choice([people(), {"seasons": by_season} if seasons else people()]),
            "floods": [[200, 0, 0, 1, 0], [random.uniform(900, 5e3), 3, 2, 0.5, 150]],
            "vulnerable_share": 0.1,
            "area_m2": 4e3,
            "value_per_m2": 600,
            **maybe(
                flow_share=0.8, swept_away_from_m3s=800, land_use="woods", building_score=3, onset_score=1
            ),
            **random.choice([{}, {"damage_share": 0.4}, {"depth_damage": curve(0, 4, 1)}]),
        }

    def consequences():
        supply = maybe(
            supply_people=900, supply_litres_per_day=130, supply_price_per_m3=0.6, rebuilding_years=4
        )
        cost = random.choice(
            [{"failure_cost": 0}, {"rebuilding_cost": 2e6, "rebuilding_index": 1.5, **supply}]
        )
        shared = cost | maybe(lives_factor=uncertain(1)) | maybe(damage_factor=uncertain(1.2))
        if not places:
            typed = {"lives": seasonal(lives), "damage": seasonal(damage)}
            return shared | typed | ({"by": "level_m"} if by_level else {})
        rates = [[0, 0.9, 0.3, 0.02], [1, 0.2, random.uniform(0.01, 0.1), 0]]
        drilled = {"name": "drilled", "plan_in_force": True, "warning_score": 1, "rates": rates}
        return shared | {
            "receptors": [receptor(name) for name in places],
            "mean_annual_flood_m3s": 50,
            "breach_formation_hours": 0.5,
            **maybe(categories=[drilled], preparedness=random.choice(["drilled", "C4"])),
            **maybe(life_method="defra", flood_notice_hours=6, flood_onset_score=1),
            **maybe(depth_damage=curve(0, 4, 1), indirect_share=0),
        }

    def flood(years):
        peak_m3s, hours = years**0.3, 48
        by_figures = {"peak_m3s": peak_m3s, "volume_hm3": peak_m3s * hours * 0.0018}
        by_hours = {"hydrograph": [[0, 0], [random.uniform(1, 40), peak_m3s], [hours, 0]]}
        return {"return_period_years": years, **random.choice([by_figures, by_hours])}

    def flood_loads():
        if routed:
            return {"floods": [flood(years) for years in periods], **maybe(flood_factor=uncertain(1))}
        if outlets:
            return {"level_frequency": [[2, 99], [1e4, random.uniform(101, 106)]]}
        rows = [[years, start_m, 0, 100 + years**0.1, years] for years in (10, 1e4) for start_m in (80, 100)]
        return {"routing_table": rows}

    def pool():
        count = random.randint(1, 3)
        levels_m = sorted(random.sample([85, 90, 95.5, 100], count))
        return [list(row) for row in zip(levels_m, shares(count), strict=True)]

    def lives():
        return random.choice([curve(0, 9e3, 99), {"day": curve(0, 9e3, 99), "night": curve(0, 9e3, 99)}])

    def seasonal(part):
        return {name: part() for name in seasons} if seasons and random.random() < 0.5 else part()

    def in_season():
        return maybe(season=random.choice(seasons)) if seasons else {}

    def changes(owner):
        common_cause = maybe(common_cause_probability=0.001)
        choices = [
            [{"scale_lives": {"factor": random.choice([0, 0.5]), **in_season()}}],
            [{"scale_damage": {"factor": 2, **in_season()}}],
            [{"scale_mode": {"mode": random.choice(modes), "factor": 0.1}}],
            [{"decommission": True}],
        ]
        downstream = [
            [{"set_preparedness": "C10"}],
            [{"scale_population": {"factor": 1.2, **in_season(), **maybe(receptor=(places or [""])[0])}}],
        ]
        hydraulic = [
            [{"raise_crest_m": random.uniform(0.1, 2)}],
            [{"cap_pool_level_m": 90}],
            [{"scale_floods": [[1, 1.1], [500, random.uniform(1.1, 2)]]}],
            [{"add_outlet": outlet(f"new {owner}")}, {"lower_sill": {"outlet": f"new {owner}", "by_m": 0.2}}],
            *([{"cap_pool_level_m": {"level_m": 92, "season": name}}] for name in seasons[:1]),
            *([{"lower_sill": {"outlet": each["name"], "by_m": 0.3}}] for each in outlets[:1]),
            *(
                [{"set_reliability": {"outlet": each["name"], "reliability": 0.9, **common_cause}}]
                for each in outlets
                if "controlled" in each
            ),
        ]
        choices += (downstream if places else []) + (hydraulic if routed else [])
        return [change for group in random.sample(choices, random.randint(0, 3)) for change in group]

    def measure(index):
        code = codes[index]
        placing = [{"at_rank": 1}, {"eliminates": codes[:1]}, {}, {"together_with": codes[2:3]}][index]
        return {
            "code": code,
            "cost": random.choice([0, 5e4]),
            "changes": (own := changes(code)),
            **(placing if len(own) % 2 else {}),
            **({"omit": "No land"} if index == 2 and own else {}),
            **maybe(name=f"Measure «{code}»"),
            **maybe(annual_cost=-20.5, life_years=30),
            **(maybe(after=codes[:1]) if index else {}),
            **(maybe(excludes=codes[1:2]) if index > 1 else {}),
        }

    routed = random.random() < 0.7
    places = random.sample(["village", "camp", "bridge"], random.choice([0, 0, 1, 3]))
    by_level = not places and random.random() < 0.3
    seasons = random.sample(SEASONS, random.randint(0, 3))
    outlets = [outlet(name) for name in random.sample(["main", "low", "side"], random.randint(0, 3))]
    modes = random.sample(["overtopping", "piping", "sliding"], random.randint(1, 3))
    codes = random.sample(["A", "B", "C", "007"], random.randint(0, 4))
    quakes = random.choice([{}, {"earthquakes": curve(10, 1e4, 0.5, fewest=1)}, {"earthquake_a500_g": 0.1}])
    loadings = ["flood", "normal", *(["earthquake"] if quakes else [])]
    periods = sorted(random.sample([2.33, 10, 100, 1000, 1e4], random.randint(1, 4)))
    document = {
        "code": "R1",
        "name": random.choice(["Peña", "100% 'dam' \\ {x}"]),
        "currency": "EUR",
        "latitude": random.uniform(-90, 90),
        "longitude": random.uniform(-180, 180),
        "dam_type": random.choice(list(riskcalc.DAM_FAMILY)),
        "crest_level_m": random.uniform(101, 105),
        "crest_length_m": 80,
        "normal_level_m": 100,
        "foundation_level_m": 70,
        "storage_curve": [[75, 0], *([x, y + 0.1] for x, y in curve(80, 110, 9))],
        "outlets": outlets,
        **flood_loads(),
        "seasons": dict(zip(seasons, shares(len(seasons)), strict=True)),
        "failure_modes": [mode(name) for name in modes],
        "consequences": consequences(),
        "decommissioned": random.random() < 0.1,
        **maybe(mode_combination=random.choice(["dependent", "exclusive"])),
        **maybe(uncertainty={"samples": 200, "seed": 0}),
        "scenarios": {name: changes(name) for name in random.sample(["2050", "2100"], random.randint(0, 2))},
        "measures": [measure(index) for index in range(len(codes))],
        # Always there, since a file may not drop an adjustment that is in force.
        "adjustments": [
            {
                "name": "Drains",
                "since": "2020-03-31",
                "changes": [
                    {"scale_mode": {"mode": modes[0], "factor": 0.5}},
                    *({"scale_damage": {"factor": 0.9, "season": name}} for name in seasons[:1]),
                ],
            }
        ],
        **quakes,
        **maybe(pool_levels=seasonal(pool)),
        **maybe(flood_shape=curve(0, 5, 1)),
        **maybe(breach={"reference_level_m": 101, "reference_peak_m3s": 900}),
        **maybe(crest_coefficient=1.7, day_share=0, max_return_period_years=1e4),
    }
    document |= (maybe(breach_width_m=30) if document["dam_type"] != "embankment" else {}) | {
        "catchment_area_km2": random.uniform(
            5, 50
        ),  # always there, since a file without them keeps the stored
        "confirmed": maybe(**{"height-0a1b2c3d": "Surveyed «twice»"}),
        "excluded": maybe(gate_failure="It has none") | maybe(earthquake="Aseismic"),
    }
    for each in document["failure_modes"]:
        each |= maybe(mechanism=random.choice(["other", "gate_failure"]))
    for each in (document, *document["failure_modes"]):
        if "breach" in each:
            each["breach"] |= maybe(includes_flood=False)
    study = riskcalc.parse_dam(document)
    as_given = {key: getattr(study, key) for key in ("measures", "scenarios", "confirmed", "excluded")}
    return study.replace(**as_given)  # even if empty
