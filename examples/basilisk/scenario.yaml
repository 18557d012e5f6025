# What the autopilot knows of the craft in plant.py: data sheet figures, and no fault.
format: 1
name: basilisk_6u
description: A 6U CubeSat whose plant is Basilisk's.
duration_s: 17100                  # three orbits
step_s: 0.5
record_period_s: 5

spacecraft:
  inertia_kg_m2: [0.139, 0.105, 0.051]
  wheel_defaults:
    inertia_kg_m2: 5.0e-5
    max_torque_n_m: 3.0e-3
    max_momentum_n_m_s: 0.03
    coulomb_friction_n_m: 1.0e-5
    viscous_friction_n_m_s: 5.0e-8
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1]}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 1, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 0, 1], max_dipole_a_m2: 0.5}

orbit: {altitude_km: 500, inclination_deg: 51.6, epoch: 2026-01-01T00:00:00Z}
target: {type: nadir}
sensors:
  attitude_noise_deg: 0.05
  rate_noise_deg_s: 0.005
  magnetometer_noise_nt: 100
  tachometer_noise_rad_s: 0.5

controller: {law: auto}
supervisor: {detection: {}}
requirement: {max_error_deg: 1.5, after_s: 5740}    # from one orbit after a fault at 60 s
