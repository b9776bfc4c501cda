"""A small invented embankment whose risk is intolerable, and whose every value is plausible."""

import riskcalc

STORAGE_IN_M3 = [[200, 0], [210, 500_000], [220, 2_400_000], [226, 4_500_000]]


def hazel_document(**keys):
    piping = [{"by": "level_m", "curve": [[221, 0], [222, 0.01], [223, 0.1]]}]
    return {
        "format": 1,
        "kind": "dam",
        "code": "HAZEL",
        "currency": "EUR",
        "dam_type": "embankment",
        "crest_level_m": 223,
        "crest_length_m": 150,
        "normal_level_m": 220,
        "foundation_level_m": 200,
        "storage_curve": [[200, 0], [210, 0.5], [220, 2.4], [226, 4.5]],
        "outlets": [{"name": "spillway", "weir": {"sill_level_m": 220, "length_m": 14, "coefficient": 2}}],
        "floods": [
            {"return_period_years": 100, "peak_m3s": 80, "volume_hm3": 2},
            {"return_period_years": 1000, "peak_m3s": 130, "volume_hm3": 3.3},
        ],
        "failure_modes": [{"name": "piping", "loading": "flood", "steps": piping}],
        "consequences": {
            "lives": [[150, 0], [3000, 40]],
            "damage": [[100, 0], [3000, 2e7]],
            "failure_cost": 6e6,
        },
    } | keys


def hazel(**keys):
    return riskcalc.parse_dam(hazel_document(**keys))
