# Controller B of the single-axis paper. `att-sim design pointing` maps what it can reach.
format: 1
name: single_axis_wheel_failure
description: A tumbling craft with two wheels and residual momentum points its boresight at a star.
duration_s: 2000
step_s: 0.05
record_period_s: 1

spacecraft:
  inertia_kg_m2: [10, 8, 9]
  wheels:
    - {name: rw_x, axis: [1, 0, 0], inertia_kg_m2: 0.0077, max_torque_n_m: 0.02}
    - {name: rw_y, axis: [0, 1, 0], inertia_kg_m2: 0.0077, max_torque_n_m: 0.02}
    - {name: rw_z, axis: [0, 0, 1], inertia_kg_m2: 0.0077, max_torque_n_m: 0.02}

initial:
  attitude_wxyz: [0.612372436, 0.129409523, 0.482962913, 0.612372436]
  momentum_n_m_s: [0, 0, 0.85]     # all in the tumbling body
target:
  boresight: [0.996194698, 0, 0.087155743]         # 5 deg out of the plane of rw_x and rw_y
  direction: [1, 0, 1]

# The paper's gains. For another craft remove them: they then follow from inertia and momentum.
recovery: {law: single_axis_b, kp_n_m_s: 0.25, kh_per_kg_m2: 0.1, kpsi_per_s: 0.1}
faults:
  - {at_s: 0, wheel: rw_z, type: seize}
requirement: {max_error_deg: 0.01, after_s: 1800}   # of the boresight

dispersions:
  - {type: attitude}
