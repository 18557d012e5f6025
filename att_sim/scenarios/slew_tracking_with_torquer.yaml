# Section VI of Biggs, Bai and Henninger (2018), scaled down to what its magnetorquer can do:
# a hundredth of the paper's disturbance, and a tenth of its initial rate.
format: 1
name: slew_tracking_with_torquer
description: Two wheels follow a slew under disturbances, while one magnetorquer damps the yaw rate.
duration_s: 100
step_s: 0.01
record_period_s: 0.1

spacecraft:
  inertia_kg_m2: [0.0109, 0.0504, 0.0506]          # the first two follow from Eq. 44
  wheels:
    - {name: rw_x, axis: [1, 0, 0], inertia_kg_m2: 1.0e-5, max_torque_n_m: 4.0e-3}
    - {name: rw_y, axis: [0, 1, 0], inertia_kg_m2: 1.0e-5, max_torque_n_m: 4.0e-3}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 0.2}

environment:
  fixed_field_nt: [17320.5, 17320.5, 17320.5]      # the result depends on its direction
  applied_torques:                                 # Eq. 55
    - {torque_n_m: [1.0e-6, 0, 0], period_s: 20}
    - {torque_n_m: [0, 1.0e-6, 0], period_s: 10}
    - {torque_n_m: [0, 0, 1.0e-6], period_s: 6.666667}

target:
  attitude_wxyz: [0.63700630, -0.30695760, -0.30695760, -0.63700630]   # Eq. 43
  slew: {from_wxyz: [1, 0, 0, 0], duration_s: 100, profile: constant}
initial:
  attitude_wxyz: [0.99904722, -0.02435711, 0.02560645, 0.02560645]   # Eq. 52: 5 deg off
  rate_rad_s: [0.001, 0.001, 0.001]

controller: {law: so3_smooth, k1_per_s: 0.3, k2_per_s: 3, k3_n_m_s: 0.1, torquer_gain_n_m_s: 0.05}
requirement: {max_error_deg: 1, after_s: 50}       # from the moving plan

dispersions:
  - {type: direction, key: environment.fixed_field_nt}
