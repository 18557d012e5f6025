# The craft of Petersen, Leve, Flynn and Kolmanovsky (2016), under our own law. Any two wheels may
# fail, but for rw_2 with rw_4: that leaves the Sun on the lost axis.
format: 1
name: deep_space_steering
description: The telescope loses two wheels, and turns until sunlight has removed their momentum.
duration_s: 432000                 # 120 hours
step_s: 5
record_period_s: 300

spacecraft:
  inertia_kg_m2:                   # Table 1's diag(430, 1210, 1300), with the wheels: Eq. 9
    - [430.057333, 0.014333, 0.014333]
    - [0.014333, 1210.057333, 0.014333]
    - [0.014333, 0.014333, 1300.057333]
  wheels:
    - {name: rw_1, axis: [1, 0, 0], inertia_kg_m2: 0.043}
    - {name: rw_2, axis: [0, 1, 0], inertia_kg_m2: 0.043}
    - {name: rw_3, axis: [0, 0, 1], inertia_kg_m2: 0.043}
    - {name: rw_4, axis: [1, 1, 1], inertia_kg_m2: 0.043}
  box: {size_m: [2, 2.5, 5], center_of_mass_m: [0, 0.5, 0], diffuse: 0.2}

environment:
  sun: {direction: [0, 1, 0]}      # fixed, at 1 AU
  solar_flux_w_m2: 1367
  solar_pressure_model: flat_panel

initial: {wheel_speed_rad_s: [100, 100, 10, 10]}
controller: {law: auto}            # solar_steering, once an axis is lost

faults:
  - {at_s: 18000, wheel: rw_1, type: spin_down, time_constant_s: 150}
  - {at_s: 72000, wheel: rw_3, type: spin_down, time_constant_s: 150}
requirement: {max_error_deg: 0.5, after_s: 360000}

dispersions:
  - {type: normal, key: initial.wheel_speed_rad_s, sigma: 10}
