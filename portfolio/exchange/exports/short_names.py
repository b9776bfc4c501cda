"""Each column's name in a shapefile, which allows ten characters. Scripts depend on these names."""

from portfolio.exchange.exports.columns import COLUMNS

_SHORTENED = {
    "organisation": "org",
    "municipality": "municip",
    "hazard_category": "hazard",
    "year_completed": "year_compl",
    "crest_level_m": "crest_m",
    "crest_length_m": "crestlen_m",
    "normal_level_m": "normal_m",
    "foundation_level_m": "found_m",
    "freeboard_volume_hm3": "freeb_hm3",
    "ungated_capacity_m3s": "ungat_m3s",
    "gated_capacity_m3s": "gated_m3s",
    "gate_reliability": "gate_rel",
    "flood_volume_hm3": "flood_hm3",
    "flood_peak_m3s": "flood_m3s",
    "lives_lost_on_failure": "lives_lost",
    "max_storage_hm3": "max_hm3",
    "normal_storage_hm3": "normal_hm3",
    "surface_area_km2": "surf_km2",
    "catchment_area_km2": "catch_km2",
    "spillway_capacity_m3s": "spill_m3s",
    "spillway_kind": "spill_kind",
    "design_flood_m3s": "design_m3s",
    "screening_status": "scr_status",
    "screening_probability": "scr_prob",
    "screening_class": "scr_class",
    "screening_class_label": "scr_label",
    "screening_missing": "scr_miss",
    "failure_probability": "fail_prob",
    "lives_per_year": "lives_yr",
    "economic_per_year": "econ_yr",
    "tolerability": "tolerab",
    "assessed_at": "assessed",
}
SHORT_NAMES = {name: _SHORTENED.get(name, name) for name in COLUMNS}
