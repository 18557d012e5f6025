# The craft of Jin and Li (2022), pointing at the Sun. Their own weights make it oscillate.
format: 1
name: solar_panel_sun_pointing
description: The same probe points only its z axis at the Sun, on the model of the paper.
duration_s: 6000
step_s: 1                          # the law decides every 10 s
record_period_s: 2

spacecraft:
  inertia_kg_m2: [0.031501, 0.058756, 0.074756]    # Eq. 7: bus, wheels, and panels at zero angle
  wheel_defaults:
    inertia_kg_m2: 1.0e-5
    max_torque_n_m: 2.0e-4
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1]}
  box: {size_m: [0.5, 0.25, 0.2]}
  panels:
    - <<: &panel {axis: [0, 1, 0], normal: [0, 0, 1], area_m2: 0.2, specular: 0.25,
                  max_angle_deg: 45, max_rate_deg_s: 1}
      center_m: [0, 0.61, 0]
      inertia_kg_m2: [[2.2223048e-3, -7.7296377e-4, 0], [-7.7296377e-4, 3.7285813e-4, 0], [0, 0, 2.5951629e-3]]
    - <<: *panel
      center_m: [0, -0.61, 0]
      inertia_kg_m2: [[2.2223048e-3, 7.7296377e-4, 0], [7.7296377e-4, 3.7285813e-4, 0], [0, 0, 2.5951629e-3]]

environment:
  sun: {direction: [0, 0, 1], orbit_normal: [0, -1, 0]}   # so the target starts as the identity
  solar_flux_w_m2: 1367
  applied_torques:                 # the paper's disturbance: steady, yearly and half-yearly
    - {torque_n_m: [0.8e-9, 1.2e-9, 1.0e-9]}
    - {torque_n_m: [1.1e-9, 1.0e-9, 0.8e-9], period_s: 31558196}
    - {torque_n_m: [1.2e-9, 0.9e-9, 1.1e-9], period_s: 15779098}

target: {type: sun, boresight: [0, 0, 1]}
initial:
  attitude_wxyz: [0.998137337, 0.044490570, 0.024614330, -0.033713205]   # roll 5, pitch 3, yaw -4 deg

recovery:
  law: dual_mode_mpc
  inertia_kg_m2: [0.02, 0.058, 0.0625]             # the bus alone, as in the paper
  disturbance_n_m: [0.8e-9, 1.2e-9, 1.0e-9]        # or find it with `estimator_time_s: 500`
faults:
  - {at_s: 0, wheel: rw_x, type: seize}
requirement: {max_error_deg: 0.01, after_s: 4000}

dispersions:
  - {type: attitude, max_angle_deg: 5}
