# Section V of Biggs, Bai and Henninger (2018), with their Eq. 46 corrected.
format: 1
name: slew_tracking
description: A CubeSat with two wheels starts 5 deg off an optimal slew, and catches up with it.
duration_s: 100
step_s: 0.01
record_period_s: 0.1

spacecraft:
  inertia_kg_m2: [0.0109, 0.0504, 0.0506]          # the first two follow from Eq. 44
  wheels:
    - {name: rw_x, axis: [1, 0, 0], inertia_kg_m2: 1.0e-5, max_torque_n_m: 4.0e-3}
    - {name: rw_y, axis: [0, 1, 0], inertia_kg_m2: 1.0e-5, max_torque_n_m: 4.0e-3}

target:
  attitude_wxyz: [0.63700630, -0.30695760, -0.30695760, -0.63700630]   # Eq. 43
  slew: {from_wxyz: [1, 0, 0, 0], duration_s: 100, profile: constant}
initial:
  attitude_wxyz: [0.99904722, -0.02435711, 0.02560645, 0.02560645]   # Eq. 52: 5 deg off
  rate_rad_s: [0, 0, 0]

controller: {law: so3_damped, k1_per_s: 0.1, k2_per_s: 1, k3_n_m_s: 0.1}
requirement: {max_error_deg: 1, after_s: 50}       # from the moving plan

dispersions:
  - {type: attitude, max_angle_deg: 5}
