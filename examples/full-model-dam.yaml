# An invented dam that uses every part of the risk model that can go together. Its valley is invented too.
format: 1
kind: dam
code: DEMO-FULL
name: Gravity dam with a full model (invented)
currency: EUR
dam_type: gravity
crest_level_m: 452
crest_length_m: 210
normal_level_m: 448
foundation_level_m: 404
storage_curve: [[406, 0], [420, 4], [432, 15], [441, 30], [448, 47], [452, 59], [458, 81]]

outlets:
  - name: spillway
    design_flow_m3s: 880
    controlled: true
    units: 3
    weir: {sill_level_m: 443, length_m: 8, coefficient: 2.05, contraction: 0.05}
    common_cause_probability: 0.002  # no operator reaches the dam, or all power is lost
    fault_tree:  # of one gate
      top: gate stays shut
      gates:
        - {name: gate stays shut, kind: or, inputs: [leaf jams, chain breaks, no drive, no order]}
        - {name: no drive, kind: and, inputs: [electric drive fails, hand crank seized]}
        - {name: electric drive fails, kind: or, inputs: [motor fails, control panel fails]}
        - {name: no order, kind: and, inputs: [automatic opening fails, operator errs]}
        - {name: automatic opening fails, kind: or, inputs: [control panel fails, position unknown]}
        - {name: position unknown, kind: at_least, k: 2, inputs: [sensor A, sensor B, sensor C]}
      events:
        - {name: leaf jams, probability: 0.02}
        - {name: chain breaks, probability: 0.005}
        - {name: motor fails, probability: 0.06}
        - {name: control panel fails, probability: 0.04}
        - {name: hand crank seized, probability: 0.3}
        - {name: operator errs, probability: 0.1}
        - {name: sensor A, probability: 0.05}
        - {name: sensor B, probability: 0.05}
        - {name: sensor C, probability: 0.05}
  - name: bottom outlet
    controlled: true
    reliability: {distribution: pert, low: 0.6, mode: 0.85, high: 0.95}
    rating: [[410, 0], [425, 28], [448, 45], [458, 50]]
    release_table: [[448, 0], [448.5, 20], [449, 45], [458, 45]]

floods:
  - {return_period_years: 10, peak_m3s: 260, volume_hm3: 14}
  - {return_period_years: 100, peak_m3s: 540, volume_hm3: 30}
  - return_period_years: 1000
    hydrograph: [[0, 0], [4, 190], [8, 720], [10, 880], [13, 740], [19, 360], [28, 120], [42, 0]]
  - {return_period_years: 10000, peak_m3s: 1260, volume_hm3: 70}
flood_shape: [[0, 0], [0.25, 1], [0.5, 0.35], [1, 0]]
flood_factor: {distribution: lognormal, mean: 1, cov: 0.1}
earthquake_a500_g: 0.07

seasons: {summer: 0.33, rest of year: 0.67}
day_share: 0.6
pool_levels:
  summer: [[434, 0.35], [441, 0.45], [446, 0.2]]
  rest of year: [[434, 0.1], [441, 0.25], [446, 0.35], [448, 0.3]]

failure_modes:
  - name: overtopping
    loading: flood
    steps:
      - name: abutment scours through
        by: overtopping_m
        and_by: overtopping_hours
        grid: [[0, 0, 0], [0, 12, 0], [0, 48, 0], [1, 0, 0], [1, 12, 0.4], [1, 48, 0.8], [3, 0, 0.1], [3, 12, 1], [3, 48, 1]]
  - name: toe erosion
    loading: flood
    steps:
      - name: stilling basin is lost
        by: outflow_m3s
        experts:
          - name: hydraulic engineer
            weight: 2
            estimates: [[700, 0, 0, 0], [1000, 0.005, 0.02, 0.06], [1800, 0.3, 0.5, 0.8]]
          - name: geologist
            estimates: [[700, 0, 0, 0], [1000, 0.001, 0.01, 0.03], [1800, 0.2, 0.4, 0.6]]
          - name: operator
            estimates: [[700, 0, 0, 0], [1000, 0.01, 0.03, 0.1], [1800, 0.4, 0.7, 0.9]]
      - name: scour undermines the dam
        probability: {distribution: triangular, low: 0.01, mode: 0.04, high: 0.15}
  - name: sliding in a flood
    loading: flood
    steps:
      - sliding: &section
          base_level_m: 404
          base_width_m: 39
          area_m2: 960
          tailwater_depth_m: 3
          drain_efficiency: 0.5
          drain_distance_m: 5
          friction_mean_deg: 45
          friction_sd_deg: 5
          cohesion_mean_kpa: 200
          cohesion_sd_kpa: 100
  - name: sliding in an earthquake
    loading: earthquake
    steps: [{sliding: *section}]
    consequences: {breach_formation_hours: 0}
  - name: erosion of a seam in the abutment
    loading: normal
    steps:
      - name: erosion starts
        by: level_m
        uncertain_curve: [[434, 0, 0, 0], [444, 0.0001, 0.0003, 0.001], [448, 0.0005, 0.002, 0.006]]
      - name: it goes on
        by: level_m
        logarithmic: true
        curve: [[434, 0.001], [448, 0.05]]
      - {name: no one stops it, probability: 0.3}
    breach: {reference_level_m: 448, reference_peak_m3s: 6000}
    consequences: {breach_formation_hours: 1, failure_cost: 15000000}
mode_combination: independent
breach: {reference_level_m: 452, reference_peak_m3s: 17000}

consequences:
  life_method: sufri
  preparedness: C3
  categories:
    - name: sirens  # invented rates, between those of C4 and C10
      plan_in_force: true
      warning_score: 1
      rates: [[0, 0.9, 0.3, 0.02], [0.25, 0.6, 0.08, 0.007], [1, 0.4, 0.01, 0.0002], [1.5, 0.4, 0.0002, 0.0001]]
  mean_annual_flood_m3s: 110
  breach_formation_hours: 0.3
  flood_notice_hours: 3
  flood_onset_score: 2
  receptors:  # floods: [peak flow at the dam m3/s, depth m, velocity m/s, arrival hours, flooded width m]
    - name: camp site
      seasons:
        - {season: summer, people: 60, night_people: 140}
        - {season: rest of year, people: 2, night_people: 0, damage_factor: 0.4}
      floods: [[500, 0, 0, 0, 0], [1500, 1.1, 1.4, 0.6, 340], [6000, 5, 4, 0.25, 420], [22000, 12, 7, 0.15, 520]]
      swept_away_from_m3s: 6000
      vulnerable_share: 0.08
      building_score: 3
      area_m2: 18000
      value_per_m2: 45
    - name: road bridge
      people: 3
      night_people: 0.5
      floods: [[1500, 0, 0, 0, 0], [6000, 2.5, 4.5, 0.4, 260], [22000, 9, 7, 0.25, 380]]
      swept_away_from_m3s: 6000
      vulnerable_share: 0.1
      building_score: 3
      area_m2: 1400
      value_per_m2: 1800
      damage_share: 1
    - name: village
      people: 420
      night_people: 650
      floods: [[900, 0, 0, 0, 0], [1500, 0.4, 0.6, 2, 520], [6000, 2.4, 2.2, 1.1, 800], [22000, 6.5, 3.8, 0.7, 1100]]
      flow_share: 0.8
      vulnerable_share: 0.22
      area_m2: 95000
      value_per_m2: 520
    - name: orchards
      people: 15
      night_people: 0
      floods: [[300, 0, 0, 0, 0], [1500, 0.9, 0.7, 3, 1200], [6000, 2, 1.3, 1.8, 1900], [22000, 4.5, 2.2, 1.2, 2600]]
      flow_share: 0.65
      land_use: crops
      vulnerable_share: 0.05
      building_score: 3
      onset_score: 2
      area_m2: 2400000
      value_per_m2: 2.5
      depth_damage: [[0, 0], [0.5, 0.3], [2, 0.8], [4, 1]]
  rebuilding_cost: 21000000
  rebuilding_index: 1.6
  rebuilding_years: 4
  supply_people: 38000
  supply_litres_per_day: 130
  supply_price_per_m3: 0.6
  lives_factor: {distribution: lognormal, mean: 1, cov: 0.5}
  damage_factor: {distribution: triangular, low: 0.7, mode: 0.9, high: 1.4}

guideline: usace
uncertainty: {samples: 200, seed: 1}

scenarios:
  "2050":
    - scale_floods: [[1, 1.1]]
    - scale_population: {factor: 1.2, season: summer}
measures:
  - {code: PEP, name: Emergency plan, cost: 300000, annual_cost: 15000, life_years: 20, changes: [{set_preparedness: C4}]}
  - {code: SIRENS, name: Sirens, cost: 180000, annual_cost: 9000, life_years: 20, after: [PEP], changes: [{set_preparedness: sirens}]}
  - {code: TRAIN, name: Public training, cost: 0, annual_cost: 30000, after: [PEP], changes: [{set_preparedness: C10}]}
  - {code: CAMP, name: Camp site moved uphill, cost: 900000, changes: [{scale_population: {factor: 0, receptor: camp site}}]}
  - {code: GATES, name: Gates overhauled, cost: 700000, annual_cost: 12000, life_years: 30, changes: [{set_reliability: {outlet: spillway, reliability: 0.99}}]}
  - {code: GROUT, name: Seam grouted, cost: 450000, life_years: 50, changes: [{scale_mode: {mode: erosion of a seam in the abutment, factor: 0.1}}]}
