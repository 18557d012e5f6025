# With no total momentum, two wheels reach any attitude (Biggs, Bai and Henninger 2018). Here they
# turn the craft 90 deg about the very axis whose wheel has failed. `att-sim design slew` plots how.
format: 1
name: slew_after_wheel_failure
description: A CubeSat in free space loses its yaw wheel, and still yaws by 90 deg.
duration_s: 150
step_s: 0.02
record_period_s: 0.2

spacecraft:
  inertia_kg_m2: [0.0109, 0.0504, 0.0506]
  inertia_error: {moments_fraction: 0.05}
  wheel_defaults:
    inertia_kg_m2: 1.0e-5
    max_torque_n_m: 4.0e-3
    max_momentum_n_m_s: 0.01
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1]}

target:
  attitude_wxyz: [0.70710678, 0, 0, 0.70710678]
  slew: {from_wxyz: [1, 0, 0, 0], start_s: 20}     # its duration follows from the wheels' limits

recovery: {law: so3_joint}
faults:
  - {at_s: 10, wheel: rw_z, type: seize}
requirement: {max_error_deg: 1}                    # from the moving plan, at every step

dispersions:
  - {type: attitude, key: target.attitude_wxyz}
  - {type: failed_wheel}
