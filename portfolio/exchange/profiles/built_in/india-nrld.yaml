# India's National Register of Large Dams (Central Water Commission, 2019).
#
# The file states no units, so they come from a dam whose figures are published. Tehri is 260.5 m high and 575 m
# long, as here, and its spillways' 13040 can only be m3/s, since its probable maximum flood is 15,540 m3/s.
# Storages and areas stay unmapped, since some rows are in thousands and others have slipped by one column.
name: india-nrld
title: National Register of Large Dams (India)
kind: dam
currency: INR
bounds:
  - {south: 6, north: 37.5, west: 68, east: 97.5}
columns:
  code: PIC
  name: Name of Dam
  latitude: Latitude
  longitude: Longitude
  region: {headers: River Basin, missing: [To Be Confirmed]}
  river: River
  owner: Operated & Maintained by  # the nearest that it has
  year_completed: {headers: Year of Completion, zero: unknown}
  dam_type:
    headers: Dam Type
    codes:
      Earthfill_Embankment: embankment
      Rock_fill_Embankment: embankment
      CFRD_Concrete_Face_Rockfill_Dam: embankment
      Concrete_Gravity_or_RCC: gravity
      Composite_Concrete_and_Masonry: gravity
      Masonry_Gravity: masonry
      Masonry_Buttress: buttress
      Barrage: weir
      Composite_Masonry_and_Earth_fill: mixed
      Composite_Masonry_and_Rock_fill: mixed
      Composite_Concrete_and_Earth_fill: mixed
      Composite_Other: mixed
      Arch: unknown  # it is also given to Hirakud, which is mostly of earth
      Other: unknown
  height_m: {headers: Height above Lowest Foundation Level, unit: m, zero: unknown}
  crest_length_m: {headers: Dam Length, unit: m, zero: unknown}
  spillway_capacity_m3s: {headers: Designed Spillway Capacity, unit: m3/s, zero: unknown}
