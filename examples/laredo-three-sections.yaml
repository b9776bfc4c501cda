# The three sections that Lucio Fernández (2016) proposes for the outer breakwater of Laredo.
# The lighter wall keeps the outline of laredo-breakwater.yaml. The head needs 1.5 times the trunk's mass,
# which the thesis uses to choose its 50 t but leaves out when it verifies them. The position is approximate.
# The cost of failure, the scenario and the measures are invented.
format: 1
kind: breakwater
code: LAREDO
name: Laredo outer breakwater
currency: EUR
latitude: 43.42
longitude: -3.42
port_use: marina
social_index: 5
seabed_level_m: -8
seabed_slope: 0.02
slope_cot: 2
concrete_density_t_m3: {distribution: normal, mean: 2.35, cov: 0.02}
armour_cost_per_m3: 125
wall_cost_per_m3: 120
failure_cost: 20000000
sections:
  - name: Section 1
    length_m: 410
    armour:
      unit: cube
      name: 35 t cube
      nominal_diameter_m: {distribution: normal, mean: 2.4604, cov: 0.03}
      relative_density: {distribution: normal, mean: 1.293, cov: 0.05}
      damage_limit: 0.5
    crown_wall:
      base_level_m: 6.0
      berm_level_m: 13.8
      top_level_m: 15.8
      berm_width_m: 7.2
      base_width_m: 10.5
      area_m2: 34.7  # 800 kN/m
      lever_arm_m: 7.176
      friction: {distribution: normal, mean: 0.6, cov: 0.15}
      run_up: [1.05, 0.67]
      pressure_factor: [0.0007864, -1.767, 0.2116]
  - name: Section 2
    length_m: 390
    armour:
      unit: cube
      name: 45 t cube
      nominal_diameter_m: {distribution: normal, mean: 2.6754, cov: 0.03}
      relative_density: {distribution: normal, mean: 1.293, cov: 0.05}
      damage_limit: 0.5
    crown_wall:
      base_level_m: 6.0
      berm_level_m: 13.8
      top_level_m: 15.8
      berm_width_m: 7.2
      base_width_m: 10.5
      area_m2: 34.7  # 800 kN/m
      lever_arm_m: 7.176
      friction: {distribution: normal, mean: 0.6, cov: 0.15}
      run_up: [1.05, 0.67]
      pressure_factor: [0.0007864, -1.767, 0.2116]
  - name: Head
    part: head
    length_m: 40
    berm_level_m: 13.8
    armour:
      unit: cube
      name: 50 t cube
      nominal_diameter_m: {distribution: normal, mean: 2.7710, cov: 0.03}
      relative_density: {distribution: normal, mean: 1.293, cov: 0.05}
      damage_limit: 0.5
climate:
  level_gev: [4.818, 0.0911, 0]
  peak_period_s: {mean: [4.717, 0.622, 0], sd: [2.327, -0.172, 0]}  # power laws of Hs
  mean_period_s: {mean: [4.368, 0.521, 0], sd: [2.04, -0.292, 0]}
  bandwidth: 0.384  # JONSWAP, gamma 3.3
  period_ratio: 0.835  # T01 / Tp, the same spectrum
  max_period_s: 25
  sectors:
    - {name: N, direction_deg: 0, probability: 0.0504, hs_gev: [2.761, 0.654, -0.149], hs_sd_polynomial: [-0.329, 0.626, -0.22, 0.024], duration_scale_h: [0.0603, 2.836, 0.899], duration_shape: [8.71, 0.2286, 0]}
    - {name: NNE, direction_deg: 22.5, probability: 0.0339, hs_gev: [1.998, 0.591, -0.063], hs_sd_polynomial: [0.289, 0.073, -0.077, 0.016], duration_scale_h: [0.0119, 4.698, 0.962], duration_shape: [11.92, 0.2775, 0]}
    - {name: NE, direction_deg: 45, probability: 0.0210, hs_gev: [1.325, 0.328, 0.049], hs_sd_polynomial: [0.308, -0.306, 0.113, -0.002], duration_scale_h: [0.0067, 6.723, 1.046], duration_shape: [7.52, 0.4439, 0]}
    - {name: WNW, direction_deg: 292.5, probability: 0.1075, hs_gev: [2.839, 0.392, -0.313], hs_sd_polynomial: [-2.673, 2.62, -0.824, 0.085], duration_scale_h: [0.0752, 2.654, 0.942], duration_shape: [7.21, 0.654, 0]}
    - {name: NW, direction_deg: 315, probability: 0.6387, hs_gev: [5.729, 0.450, -0.568], hs_sd_polynomial: [-131.256, 64.685, -10.59, 0.576], duration_scale_h: [0.0002, 4.784, 1.368], duration_shape: [63.59, -1.879, 0]}
    - {name: NNW, direction_deg: 337.5, probability: 0.1446, hs_gev: [5.024, 0.775, -0.521], hs_sd_polynomial: [-35.408, 19.004, -3.346, 0.194], duration_scale_h: [0.0001, 4.649, 1.361], duration_shape: [60.07, -1.587, 0]}
scenarios:
  "2050":
    - sea_level_rise_m: 0.25
    - scale_waves: 1.03
measures:
  - code: HEAD65
    name: Cubes of 65 t on the head (invented)
    cost: 1500000
    changes:
      - set_armour_mass: {section: Head, mass_t: 65}
  - code: TRUNK45
    name: Cubes of 45 t on section 1 (invented)
    cost: 6000000
    changes:
      - set_armour_mass: {section: Section 1, mass_t: 45}
  - code: WALL
    name: Heavier crown wall (invented)
    cost: 600000
    changes:
      - enlarge_wall: {area_m2: 5.8}
