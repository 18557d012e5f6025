format: 1
description: W2 with friction, a filter and fault detection, which loses a wheel and has a spare.
duration_s: 5615
step_s: 0.1
record_period_s: 1
spacecraft:
  inertia_kg_m2: [0.0309, 0.0319, 0.0051]
  wheel_defaults:
    inertia_kg_m2: 3.0e-5
    max_torque_n_m: 2.0e-3
    max_momentum_n_m_s: 0.019
    coulomb_friction_n_m: 5.0e-6
    viscous_friction_n_m_s: 1.0e-8
  wheels:
    - {axis: [1, 0, 0]}
    - {axis: [0, 1, 0], name: pitch}
    - {axis: [0, 0, 1]}
    - {axis: [1, 1, 1]}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 1}
    - {axis: [0, 1, 0], max_dipole_a_m2: 1}
    - {axis: [0, 0, 1], max_dipole_a_m2: 1}
  box: {size_m: [0.1, 0.1, 0.34], center_of_mass_m: [0, 0.004, 0.009]}
orbit: {altitude_km: 450, inclination_deg: 87, epoch: 2026-01-01T00:00:00Z}
sensors: {star_tracker: {noise_deg: 0.01}, rate_noise_deg_s: 0.00833, magnetometer_noise_nt: 33.3}
estimator: {}
target: {type: nadir}
controller: {law: quaternion_feedback, kp_n_m: 5.0e-3, kd_n_m_s: 1.0e-2}
supervisor: {detection: {}}
faults:
  - {at_s: 1000, wheel: pitch, type: coast}
requirement: {max_error_deg: 1, after_s: 600}
