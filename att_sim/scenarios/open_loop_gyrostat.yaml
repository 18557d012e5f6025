# A tumbling body in free space, with constant torques on four wheels and no feedback. Nothing acts
# from outside, so its angular momentum stays fixed: a check of the plant, or of your own model.
# Keys carry their unit. Whatever is left out is ideal or absent; docs/scenario.md lists every key.
format: 1
name: open_loop_gyrostat
description: Constant torques on four wheels of a free body, with no feedback.
duration_s: 600
step_s: 0.1
record_period_s: 1

spacecraft:
  inertia_kg_m2: [10, 8, 9]                  # wheels included
  wheels:
    - {name: rw_x, axis: [1, 0, 0], inertia_kg_m2: 0.0077}
    - {name: rw_y, axis: [0, 1, 0], inertia_kg_m2: 0.0077}
    - {name: rw_z, axis: [0, 0, 1], inertia_kg_m2: 0.0077}
    - {name: rw_skew, axis: [1, 1, 1], inertia_kg_m2: 0.0077}

initial:
  attitude_wxyz: [0.8, 0.2, -0.4, 0.4]       # body to inertial, scalar first
  rate_rad_s: [0.01, -0.02, 0.015]
  wheel_speed_rad_s: [100, -50, 80, 30]      # relative to the body

controller: {law: constant, wheel_torque_n_m: [0.002, -0.001, -0.0015, 0.0008]}
