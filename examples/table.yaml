# The craft of table.py and controller.py. When the table is the plant, `initial` is not used.
format: 1
description: Three wheels on the body axes, starting 11 deg off in yaw.
duration_s: 15
step_s: 0.1
spacecraft:
  inertia_kg_m2: [10, 8, 9]
  wheels:
    - {name: rw_x, axis: [1, 0, 0], inertia_kg_m2: 0.02, max_torque_n_m: 1}
    - {name: rw_y, axis: [0, 1, 0], inertia_kg_m2: 0.02, max_torque_n_m: 1}
    - {name: rw_z, axis: [0, 0, 1], inertia_kg_m2: 0.02, max_torque_n_m: 1}
initial: {attitude_wxyz: [0.995004, 0, 0, 0.099833]}
controller: {law: quaternion_feedback, kp_n_m: 4}
requirement: {max_error_deg: 2, after_s: 12}
