name: resguardo
title: Resguardo's own columns
source: staff
columns:
  code: code
  name: name
  kind: kind
  organisation: [organisation, organization]
  latitude: latitude
  longitude: longitude
  region: region
  municipality: municipality
  hazard_category: hazard_category
  year_completed: year_completed
  retired_on: retired_on
  notes: notes
  owner: owner
  operational_status: operational_status
  condition: {headers: condition, codes: {Not Rated: null, Unrated: null, Not Available: null}}
  condition_on: condition_on
  emergency_plan: emergency_plan
  last_inspection_on: last_inspection_on
  inspection_interval_years: {headers: inspection_interval_years, unit: yr}
  dam_type:
    headers: dam_type
    codes: {earth: embankment, earthfill: embankment, rockfill: embankment, rcc: roller_compacted}
  main_dam: main_dam
  river: river
  height_m: {headers: height_m, unit: m}
  crest_level_m: {headers: crest_level_m, unit: m}
  crest_length_m: {headers: crest_length_m, unit: m}
  normal_level_m: {headers: normal_level_m, unit: m}
  foundation_level_m: {headers: foundation_level_m, unit: m}
  freeboard_volume_hm3: {headers: freeboard_volume_hm3, unit: hm3}
  ungated_capacity_m3s: {headers: ungated_capacity_m3s, unit: m3/s}
  gated_capacity_m3s: {headers: gated_capacity_m3s, unit: m3/s}
  gate_count: {headers: gate_count, zero: unknown}  # a dam without gates has no count
  gate_reliability: {headers: gate_reliability, unit: fraction}
  flood_volume_hm3: {headers: flood_volume_hm3, unit: hm3}
  flood_peak_m3s: {headers: flood_peak_m3s, unit: m3/s}
  lives_lost_on_failure: lives_lost_on_failure
  max_storage_hm3: {headers: max_storage_hm3, unit: hm3}
  normal_storage_hm3: {headers: normal_storage_hm3, unit: hm3}
  surface_area_km2: {headers: surface_area_km2, unit: km2}
  catchment_area_km2: {headers: catchment_area_km2, unit: km2}
  spillway_capacity_m3s: {headers: spillway_capacity_m3s, unit: m3/s}
  spillway_kind: spillway_kind
  design_flood_m3s: {headers: design_flood_m3s, unit: m3/s}
  work_type: work_type
  length_m: {headers: length_m, unit: m}
  protects: protects
