format: 1
name: Resguardo's scheme for coastal works
kind: coastal_work
basis: >-
  Every weight and limit is a language model's judgement for this project. No published scheme is behind it, and
  it was not tested against failures.

concern:
  - label: Condition
    value: condition
    codes: {satisfactory: 0, fair: 35, poor: 60, unsatisfactory: 70}
  - label: Type
    value: work_type
    # A wall can give way at once, while rock is lost by degrees. Any other type counts as unknown.
    codes: {seawall: 30, breakwater: 15, revetment: 15, groyne: 0}

consequence:
  - label: What it protects
    value: protects
    codes: {open_land: 0, infrastructure: 40, buildings: 70}
  - label: Length
    value: length_m
    unit: m
    bands: [{points: 0}, {at_least: 50, points: 10}, {at_least: 200, points: 20}, {at_least: 1000, points: 30}]

tiers: [Act, Study next, Review, Routine]
rules:
  - tier: 1
    reason: It protects occupied buildings, and is rated Poor or Unsatisfactory
    when: {protects: buildings, condition: [poor, unsatisfactory]}
  - tier: 1
    reason: At least 60 known points on each axis
    when: {known_concern: {at_least: 60}, known_consequence: {at_least: 60}}
  - tier: 2
    reason: Rated Unsatisfactory
    when: {condition: unsatisfactory}
  - tier: 2
    reason: Rated Poor, and what it protects is unknown
    when: {condition: poor, protects: unknown}
  - tier: 2
    reason: At least 130 points in all
    when: {total: {at_least: 130}}
  - tier: 3
    reason: Rated Poor
    when: {condition: poor}
  - tier: 3
    reason: Unrated, and it may protect occupied buildings
    when: {condition: unknown, protects: [buildings, unknown]}
  - tier: 3
    reason: At least 100 points in all
    when: {total: {at_least: 100}}

tie_breaks: [length_m]
