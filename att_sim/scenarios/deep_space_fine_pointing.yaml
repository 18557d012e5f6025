# Section IX.D of Petersen, Leve, Flynn and Kolmanovsky (2016). Placed poles settle ten times sooner
# than LQ, but turn a 2 deg error into a swing of tens of degrees, and lose the craft from much more.
format: 1
name: deep_space_fine_pointing
description: With two wheels and sunlight, a telescope removes an error of 1.5 deg in under two days.
duration_s: 216000                 # 60 hours
step_s: 2
record_period_s: 60

spacecraft:
  inertia_kg_m2: [430.043, 1210.043, 1300]         # Table 1, with the two working wheels: Eq. 12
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

initial:
  attitude_wxyz: [0.999913997, 0.008764195, -0.008688045, 0.004439129]   # roll 1, pitch -1, yaw 0.5 deg
  wheel_speed_rad_s: [100, 100, 0, 0]
controller:
  law: solar_pole_placement
  # The paper prints the slowest as -0.0001. This value, inferred from its LQ poles, gives its times.
  poles_per_s: [[-0.0137, 0.0068], [-0.0208, 0.0021], [-0.0075, 0], [-7.14e-5, 0]]

faults:
  - {at_s: 0, wheel: rw_3, type: seize}
  - {at_s: 0, wheel: rw_4, type: seize}
requirement: {max_error_deg: 0.002, after_s: 180000}

dispersions:
  - {type: attitude, max_angle_deg: 1}
