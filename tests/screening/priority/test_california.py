"""The engine alone, on values read straight from the file, against a separate implementation's result for 2026."""

import pandas as pd

from screening.priority import fit_peers
from screening.priority.scoring import ranks, score
from tests.screening.priority.tables import DEFAULT
from tests.support.public import SHARED, public_file

IN_SI = {
    "year_completed": ("Year Completed", 1),
    "height_m": ("NID Height (Ft)", 0.3048),
    "max_storage_hm3": ("NID Storage (Acre-Ft)", 0.00123348184),
    "catchment_area_km2": ("Drainage Area (Sq Miles)", 2.58998811),
    "spillway_capacity_m3s": ("Max Discharge (Cubic Ft/Second)", 0.0283168466),
}


def test_every_dams_points_tier_and_rank():
    dams = pd.read_csv(public_file("registers/us-nid-california.csv"), index_col="Federal ID")
    expected = pd.read_csv(SHARED / "cases" / "california-priority.csv", index_col="code").loc[dams.index]
    types, ratings = dams["Dam Types"].fillna(""), dams["Condition Assessment"]
    is_rigid = types.str.contains("Concrete|Gravity|Arch|Buttress|Masonry")
    table = pd.DataFrame(
        {
            "code": dams.index,
            "region": "California",
            "condition": ratings.where(~ratings.str.startswith("Not")),
            "dam_type": is_rigid.map({True: "gravity"}).mask(
                types.str.contains("Earth|Rockfill"), "embankment"
            ),
            "hazard_category": dams["Hazard Potential Classification"],
            "emergency_plan": dams["EAP Prepared"].str.replace(" ", "_"),
            **{
                name: factor * dams[header].where(dams[header] > 0)
                for name, (header, factor) in IN_SI.items()
            },
        }
    ).reindex(columns=["code", *DEFAULT.fields])
    peers = fit_peers(
        table["region"], table["catchment_area_km2"].to_numpy(), table["spillway_capacity_m3s"].to_numpy()
    )

    found = score(DEFAULT, table, peers=peers, year=2026)

    assert len(found) == 1540
    for axis in ("concern", "consequence"):
        assert [getattr(each, axis).counted for each in found["priority"]] == expected[axis].tolist()
    assert found["tier"].tolist() == expected["tier"].tolist()
    assert ranks(found).tolist() == expected["rank"].tolist()
