# Coastal protection structures of the State of Victoria, Australia: a zipped shapefile of lines.
name: victoria-coastal
title: Coastal protection structures (Victoria)
kind: coastal_work
currency: AUD
length_from_lines: true
bounds:
  - {south: -39.5, north: -37, west: 140.5, east: 150.5}
columns:
  code: ASSET_ID
  work_type:
    headers: STRUC_TYPE
    codes: {Wharf_commercial: other, Wharf_noncommercial: other, Unknown: other}
