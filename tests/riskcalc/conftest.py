from pathlib import Path

import numpy as np
import pytest

from riskcalc import load_study


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"


@pytest.fixture
def badajoz(examples):
    return load_study(examples / "badajoz-gravity-dam.yaml")


@pytest.fixture
def caceres(examples):
    return load_study(examples / "caceres-embankment-dam.yaml")


@pytest.fixture
def gated(examples):
    return load_study(examples / "gated-dam.yaml")


@pytest.fixture
def random_dam():
    """Makes the document of an invented dam, from a pond to a large reservoir, that a rare flood overtops."""

    def make(seed):
        random = np.random.default_rng(seed)
        height_m, freeboard_m = random.uniform(8, 80), random.uniform(0.5, 4)
        normal_m = 100 + height_m
        volume_hm3, peak_m3s = 10 ** random.uniform(-1.5, 2.5), 10 ** random.uniform(1, 3.5)
        flood_hm3 = volume_hm3 * 10 ** random.uniform(-0.7, 1)
        length_m = peak_m3s / (2 * freeboard_m**1.5) * random.uniform(0.1, 0.6)
        sill_m = normal_m - random.choice([0, 0, 0.4])
        free = {"sill_level_m": sill_m, "length_m": length_m, "coefficient": 2, "contraction": 0.1}
        rating = [[normal_m - 4, 0], [normal_m + 0.2, peak_m3s / 12], [normal_m + 1, peak_m3s / 11]]
        outlets = [
            {"name": "spillway", "weir": free},
            {"name": "gates", "controlled": True, "units": 2, "reliability": 0.8, "rating": rating},
        ]
        shapes = [
            [[0, 0], [1, 1], [2, 0]],
            [[0, 0.1], [1, 1], [1.5, 1], [6, 0]],
            [[0, 0], [1, 0.9], [2, 0], [3, 0], [4, 1], [5, 0.2]],
        ]
        return {
            "code": f"R{seed}",
            "currency": "EUR",
            "dam_type": str(random.choice(["embankment", "gravity", "arch"])),
            "crest_level_m": normal_m + freeboard_m,
            "crest_length_m": height_m * 4,
            "normal_level_m": normal_m,
            "foundation_level_m": 99,
            "storage_curve": [[100 + height_m * x, volume_hm3 * x**3] for x in (0, 0.4, 0.8, 1, 1.03, 1.2)],
            "outlets": [outlets, outlets[:1], outlets[1:]][seed % 3],
            "flood_shape": shapes[seed // 3 % 3],
            "floods": [
                {"return_period_years": years, "peak_m3s": peak_m3s * share, "volume_hm3": flood_hm3 * share}
                for years, share in ((10, 0.25), (100, 0.5), (10_000, 1.2))
            ],
            "pool_levels": [[100 + height_m * 0.8, 0.4], [normal_m, 0.6]],
            "failure_modes": [
                {"name": "overtopping", "loading": "flood", "steps": [{"standard_curve": "overtopping"}]},
                {
                    "name": "scour",
                    "loading": "flood",
                    "steps": [
                        {"by": "outflow_m3s", "curve": [[peak_m3s * 0.5, 0], [peak_m3s * 0.501, 0.01]]}
                    ],
                },
            ],
            "consequences": {
                "lives": [[peak_m3s / 5, 0], [peak_m3s * 2, 3], [200_000, 400]],
                "damage": [[0, 0], [peak_m3s, 1e6], [200_000, 1e9]],
                "failure_cost": 1e7,
            },
        }

    return make
