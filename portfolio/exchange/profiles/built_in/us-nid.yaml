# Meanings and units are those of the US Army Corps of Engineers' field definitions of 2018.
name: us-nid
title: US National Inventory of Dams
kind: dam
currency: USD
signature: [NID ID, Federal ID]
missing: [BLANK]
day_first: false
bounds:  # positions are in NAD83, which is within a few metres of WGS 84
  - {south: 17, north: 72, west: -180, east: -64}
  - {south: 51, north: 54, west: 172, east: 180}  # the western Aleutians
  - {south: 13, north: 21, west: 144, east: 147}  # Guam and the Marianas
  - {south: -15, north: -11, west: -172, east: -168}  # American Samoa
key:
  parts: [NID ID, Other Structure ID]
  shared_by_saddle_dams: true
saddle_words: [saddle, dike, dikes, dyke, auxiliary, aux, levee, spillway, wing]

# Left unmapped on purpose: "Outlet Gate Type" counts spillway and outlet gates together, and "City" is the
# nearest town downstream.
columns:
  code: Federal ID
  main_dam: NID ID
  name: [Dam Name, Name]
  latitude: Latitude
  longitude: Longitude
  river: {headers: [River or Stream Name, River Name, River], missing: [UNKNOWN, SEE REMARKS]}
  year_completed: {headers: [Year Completed, YR_COMPL], zero: unknown}
  hazard_category:
    headers: [Hazard Potential Classification, Hazard Potential, Hazard]
    codes: {H: high, S: significant, L: low, U: null, N: null, Undetermined: null}
  owner: [Owner Names, Owner Name, OWN_NAME]
  condition:
    headers: Condition Assessment
    codes: {Not Rated: null, Not Available: null}
  condition_on: Condition Assessment Date
  last_inspection_on: [Last Inspection Date, Inspection Date]
  inspection_interval_years: {headers: Inspection Frequency, unit: yr, zero: unknown}
  emergency_plan:
    headers: [EAP Prepared, EAP]
    codes: {Y: "yes", N: "no", NR: not_required}
  operational_status:
    headers: Operational Status
    codes:
      Normal Operations: normal
      Under Investigation, Planning, Permitting, or Design for Remediation: under_investigation
      Enforcement Pending/Ongoing: enforcement
      Not Applicable: null
  dam_type:
    headers: [Dam Types, Dam Type, Primary Dam Type]
    separator: ";"
    code_length: 2
    codes:
      Earth: embankment
      RE: embankment
      Rockfill: embankment
      ER: embankment
      PG: gravity
      CB: buttress
      VA: arch
      Multi-Arch: buttress  # its arches lean on buttresses
      MV: buttress
      RC: roller_compacted
      MS: masonry
      Concrete: null  # a material, which says nothing of the shape
      CN: null
      Stone: unknown
      ST: unknown
      Timber Crib: unknown
      TC: unknown
      Other: unknown
      OT: unknown
  height_m: {headers: [NID Height (Ft), NID Height, Dam Height (Ft), Dam Height], unit: ft, zero: unknown}
  crest_length_m: {headers: [Dam Length (Ft), Dam Length], unit: ft, zero: unknown}
  max_storage_hm3:
    headers: [Max Storage (Acre-Ft), Max Storage, MAX_STOR, NID Storage (Acre-Ft), NID Storage]
    unit: acre-ft
    zero: unknown
  normal_storage_hm3:
    headers: [Normal Storage (Acre-Ft), Normal Storage, NORMAL_STO]
    unit: acre-ft
    zero: doubtful  # true of a dry dam, but on any other it would count the whole reservoir as freeboard
  surface_area_km2: {headers: [Surface Area (Acres), Surface Area, SURF_AREA], unit: acre, zero: unknown}
  catchment_area_km2: {headers: [Drainage Area (Sq Miles), Drainage Area, DRAIN_AREA], unit: mi2, zero: unknown}
  spillway_capacity_m3s:
    headers: [Max Discharge (Cubic Ft/Second), Max Discharge, MAX_DISCHA]
    unit: cfs
    zero: unknown
  spillway_kind:
    headers: Spillway Type
    codes: {Controlled: gated, C: gated, Uncontrolled: ungated, U: ungated, N: none}
  region:
    headers: State
    codes: {
      AK: Alaska, AL: Alabama, AR: Arkansas, AS: American Samoa, AZ: Arizona, CA: California, CO: Colorado,
      CT: Connecticut, DC: District of Columbia, DE: Delaware, FL: Florida, GA: Georgia, GU: Guam, HI: Hawaii,
      IA: Iowa, ID: Idaho, IL: Illinois, IN: Indiana, KS: Kansas, KY: Kentucky, LA: Louisiana,
      MA: Massachusetts, MD: Maryland, ME: Maine, MI: Michigan, MN: Minnesota, MO: Missouri, MS: Mississippi,
      MT: Montana, NC: North Carolina, ND: North Dakota, NE: Nebraska, NH: New Hampshire, NJ: New Jersey,
      NM: New Mexico, NV: Nevada, NY: New York, OH: Ohio, OK: Oklahoma, OR: Oregon, PA: Pennsylvania,
      PR: Puerto Rico, RI: Rhode Island, SC: South Carolina, SD: South Dakota, TN: Tennessee, TX: Texas,
      UT: Utah, VA: Virginia, VI: Virgin Islands, VT: Vermont, WA: Washington, WI: Wisconsin,
      WV: West Virginia, WY: Wyoming,
    }
