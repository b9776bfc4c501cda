format: 1
name: Resguardo's scheme for dams
kind: dam
basis: Every weight and limit is this project's judgement, and none was tested against failures.

concern:
  - label: Condition
    value: condition
    codes: {satisfactory: 0, fair: 35, poor: 60, unsatisfactory: 70}
  - label: Year completed
    value: year_completed
    bands: [{points: 16}, {at_least: 1950, points: 8}, {at_least: 1970, points: 0}]
    exceptions:
      - {reason: in the last five years, when: {age_years: {at_most: 5}}, points: 16}
  - label: Spillway in the lowest quarter of its peers
    value: small_spillway
    codes: {"yes": 8, "no": 0}
  - label: Type
    value: dam_type
    # Embankments seldom survive overtopping, and a mixed dam is taken to have one.
    codes: {embankment: 6, mixed: 6, gravity: 0, arch: 0, arch_gravity: 0, buttress: 0, masonry: 0,
            roller_compacted: 0, weir: 0}

consequence:
  - label: Hazard class
    value: hazard_category
    codes: {low: 0, significant: 30, high: 60}
    presumptions:
      - reason: its breach could release 3,000 m³/s or more
        when: {breach_peak_m3s: {at_least: 3000}}
        points: 60
      - reason: it is at least 30 m high
        when: {breach_peak_m3s: unknown, height_m: {at_least: 30}}
        points: 60
  - label: Height
    value: height_m
    unit: m
    bands: [{points: 0}, {at_least: 15, points: 6}, {at_least: 30, points: 12}, {at_least: 60, points: 18}]
  - label: Storage
    value: storage_hm3
    unit: hm³
    bands: [{points: 0}, {at_least: 1, points: 4}, {at_least: 10, points: 8}, {at_least: 100, points: 12}]
  - label: Emergency plan
    value: emergency_plan
    codes: {"no": 10, "yes": 0, not_required: 0}

tiers: [Act, Study next, Review, Routine]
rules:
  - tier: 1
    reason: High hazard, and rated Poor or Unsatisfactory
    when: {hazard_category: high, condition: [poor, unsatisfactory]}
  - tier: 1
    reason: At least 60 known points on each axis
    when: {known_concern: {at_least: 60}, known_consequence: {at_least: 60}}
  - tier: 2
    reason: Rated Unsatisfactory
    when: {condition: unsatisfactory}
  - tier: 2
    reason: Rated Poor, with no hazard class
    when: {condition: poor, hazard_category: unknown}
  - tier: 2
    reason: Screening calls for a detailed study of overtopping, and the hazard is not known to be low
    when: {screening_class: C, hazard_category: [high, significant, unknown]}
  - tier: 2
    reason: At least 130 points in all
    when: {total: {at_least: 130}}
  - tier: 3
    reason: Rated Poor
    when: {condition: poor}
  - tier: 3
    reason: Unrated, with a high or no hazard class
    when: {condition: unknown, hazard_category: [high, unknown]}
  - tier: 3
    reason: Screening calls for a detailed study of overtopping
    when: {screening_class: C}
  - tier: 3
    reason: At least 100 points in all
    when: {total: {at_least: 100}}

tie_breaks: [breach_peak_m3s, height_m, storage_hm3]
