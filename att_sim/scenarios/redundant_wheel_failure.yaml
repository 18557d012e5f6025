# A small satellite in free space with four wheels in a pyramid. It slews through 60 degrees, then
# one wheel weakens and later seizes. The other three take over its momentum and its work.
# Keys carry their unit. Whatever is left out is ideal or absent; docs/scenario.md lists every key.
format: 1
name: redundant_wheel_failure
description: One of four skewed wheels weakens, then seizes; the other three hold the attitude.
seed: 1
duration_s: 900
step_s: 0.2
record_period_s: 1

spacecraft:
  inertia_kg_m2: [[10, 0.3, -0.2], [0.3, 8, 0.1], [-0.2, 0.1, 9]]   # wheels included
  wheel_defaults:
    inertia_kg_m2: 0.0077
    max_torque_n_m: 0.05
    max_momentum_n_m_s: 2
    coulomb_friction_n_m: 1.0e-4
    viscous_friction_n_m_s: 2.0e-6
  wheels:
    - {name: rw_1, axis: [1, 1, 1]}
    - {name: rw_2, axis: [-1, 1, 1]}
    - {name: rw_3, axis: [-1, -1, 1]}
    - {name: rw_4, axis: [1, -1, 1]}

sensors: {attitude_noise_deg: 0.005, rate_noise_deg_s: 0.001, tachometer_noise_rad_s: 0.05}

initial:
  attitude_wxyz: [0.866025, 0.5, 0, 0]       # 60 degrees about x from the target
  wheel_speed_rad_s: [50, -20, 60, 10]       # relative to the body
target: {type: inertial}

controller: {law: quaternion_feedback}       # gains follow from inertia, step and limits

faults:
  - {at_s: 250, wheel: rw_2, type: reduced_torque, fraction: 0.4}
  - {at_s: 400, wheel: rw_2, type: seize}
supervisor: {detection_delay_s: 2}

# The law has no integral action, so wheel friction leaves an error of about 0.4 degrees.
requirement: {max_error_deg: 1, after_s: 550}   # back on target 150 s after the seizure

dispersions:                                 # for `att-sim campaign`; a single run ignores them
  - {type: attitude}
  - {type: direction, key: initial.rate_rad_s, length: [0, 0.3]}
  - {type: failed_wheel}
