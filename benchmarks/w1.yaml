format: 1
description: Three wheels, inertial pointing, free space.
duration_s: 6000
step_s: 0.1
record_period_s: 1
spacecraft:
  inertia_kg_m2: [10, 8, 9]
  wheels:
    - {axis: [1, 0, 0], <<: &wheel {inertia_kg_m2: 0.0077, max_torque_n_m: 0.05, max_momentum_n_m_s: 2}}
    - {axis: [0, 1, 0], <<: *wheel}
    - {axis: [0, 0, 1], <<: *wheel}
initial:
  attitude_wxyz: [0.8, 0.2, -0.4, 0.4]
  rate_rad_s: [0.01, -0.02, 0.015]
controller: {law: quaternion_feedback, kp_n_m: 0.1, kd_n_m_s: 1.2}
requirement: {max_error_deg: 0.01, after_s: 600}
