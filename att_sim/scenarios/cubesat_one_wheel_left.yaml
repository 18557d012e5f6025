# The craft of `cubesat_6u`. The law is set up again at each fault that the supervisor finds.
format: 1
name: cubesat_one_wheel_left
description: A 6U CubeSat loses two of its three wheels, and holds nadir with the last and its rods.
duration_s: 28400                  # five orbits
step_s: 0.5
record_period_s: 5

spacecraft:
  inertia_kg_m2: [0.139, 0.105, 0.051]
  inertia_error: {moments_fraction: 0.05, misalignment_deg: 1}
  wheel_defaults:
    inertia_kg_m2: 5.0e-5
    max_torque_n_m: 3.0e-3
    max_momentum_n_m_s: 0.03
    coulomb_friction_n_m: 1.0e-5
    viscous_friction_n_m_s: 5.0e-8
    misalignment_deg: 0.5
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1]}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 1, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 0, 1], max_dipole_a_m2: 0.5}
  box: {size_m: [0.1, 0.226, 0.34], center_of_mass_m: [0.003, 0.005, 0.01]}
  residual_dipole_a_m2: [0.01, 0.008, 0.01]

orbit: {altitude_km: 500, inclination_deg: 51.6}
target: {type: nadir}
sensors:
  attitude_noise_deg: 0.05
  rate_noise_deg_s: 0.005
  magnetometer_noise_nt: 100
  tachometer_noise_rad_s: 0.5

supervisor: {detection: {}}
controller: {law: adaptive_pid}
recovery: {law: magnetic_lq}

faults:
  - {at_s: 600, wheel: rw_x, type: coast}
  - {at_s: 9000, wheel: rw_z, type: seize}
requirement: {max_error_deg: 1, after_fault_s: 5680}

dispersions:
  - {type: orbit_phase}
  - {type: orbit_node}
