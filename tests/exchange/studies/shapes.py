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

    def outlet(name):
        weir = {"sill_level_m": random.uniform(95, 100), "length_m": 9, "coefficient": 2}
        flow = random.choice([{"weir": weir | maybe(contraction=0.1)}, {"rating": curve(95, 110, 50)}])
        gates = maybe(controlled=True, reliability=random.choice([0, 0.85, 1]))
        return {
            "name": name,
            **flow,
            **gates,
            **maybe(units=2),
            **maybe(design_flow_m3s=random.uniform(1, 99)),
        }

    def step():
        by_level = {"by": random.choice(["level_m", "overtopping_m"]), "curve": curve(0, 110, 1)}
        constant = {"probability": random.choice([0, 1e-300, 0.1])}
        return random.choice([{"standard_curve": "overtopping"}, constant, by_level])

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
        choices = [
            [{"raise_crest_m": random.uniform(0.1, 2)}],
            [{"cap_pool_level_m": 90}],
            [{"scale_floods": [[1, 1.1], [500, random.uniform(1.1, 2)]]}],
            [{"scale_lives": {"factor": random.choice([0, 0.5]), **in_season()}}],
            [{"scale_damage": {"factor": 2, **in_season()}}],
            [{"scale_mode": {"mode": random.choice(modes), "factor": 0.1}}],
            [{"decommission": True}],
            [{"add_outlet": outlet(f"new {owner}")}, {"lower_sill": {"outlet": f"new {owner}", "by_m": 0.2}}],
            *([{"cap_pool_level_m": {"level_m": 92, "season": name}}] for name in seasons[:1]),
            *([{"lower_sill": {"outlet": each["name"], "by_m": 0.3}}] for each in outlets[:1]),
            *(
                [{"set_reliability": {"outlet": each["name"], "reliability": 0.9}}]
                for each in outlets
                if "controlled" in each
            ),
        ]
        return [change for group in random.sample(choices, random.randint(0, 3)) for change in group]

    def measure(index):
        code = codes[index]
        return {
            "code": code,
            "cost": random.choice([0, 5e4]),
            "changes": changes(code),
            **maybe(name=f"Measure «{code}»"),
            **maybe(annual_cost=-20.5, life_years=30),
            **(maybe(after=codes[:1]) if index else {}),
            **(maybe(excludes=codes[1:2]) if index > 1 else {}),
        }

    seasons = random.sample(SEASONS, random.randint(0, 3))
    outlets = [outlet(name) for name in random.sample(["main", "low", "side"], random.randint(0, 3))]
    modes = random.sample(["overtopping", "piping", "sliding"], random.randint(1, 3))
    codes = random.sample(["A", "B", "C", "007"], random.randint(0, 4))
    quakes = maybe(earthquakes=curve(10, 1e4, 0.5, fewest=1))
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
        "floods": [{"return_period_years": t, "peak_m3s": t**0.3, "volume_hm3": t**0.2} for t in periods],
        "seasons": dict(zip(seasons, shares(len(seasons)), strict=True)),
        "failure_modes": [
            {
                "name": name,
                "loading": random.choice(loadings),
                "steps": [step() for _ in range(random.randint(1, 3))],
            }
            for name in modes
        ],
        "consequences": {"lives": seasonal(lives), "damage": curve(0, 9e3, 1e8), "failure_cost": 0},
        "scenarios": {name: changes(name) for name in random.sample(["2050", "2100"], random.randint(0, 2))},
        "measures": [measure(index) for index in range(len(codes))],
        **quakes,
        **maybe(pool_levels=seasonal(pool)),
        **maybe(flood_shape=curve(0, 5, 1)),
        **maybe(breach={"reference_level_m": 101, "reference_peak_m3s": 900}),
        **maybe(crest_coefficient=1.7, day_share=0, max_return_period_years=1e4),
    }
    study = riskcalc.parse_dam(document)
    return study.replace(measures=study.measures, scenarios=study.scenarios)  # as given, even if empty
