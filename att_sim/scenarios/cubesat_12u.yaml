# A plain description for `att-sim survive`: no gains, faults or dispersions.
# The figures are of our own plausible design, not of a real craft.
format: 1
name: cubesat_12u
description: A healthy 12U CubeSat of 20 kg in a Sun-synchronous orbit, to ask `survive` about.
duration_s: 28400                  # five orbits
step_s: 0.5
record_period_s: 5

spacecraft:
  inertia_kg_m2: [0.28, 0.285, 0.17]
  inertia_error: {moments_fraction: 0.05, misalignment_deg: 1}
  wheel_defaults:
    inertia_kg_m2: 8.0e-5
    max_torque_n_m: 5.0e-3
    max_momentum_n_m_s: 0.05
    coulomb_friction_n_m: 2.0e-5
    viscous_friction_n_m_s: 8.0e-8
    misalignment_deg: 0.5
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1]}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 1}
    - {axis: [0, 1, 0], max_dipole_a_m2: 1}
    - {axis: [0, 0, 1], max_dipole_a_m2: 1}
  box: {size_m: [0.226, 0.226, 0.34], center_of_mass_m: [0.005, 0.005, 0.01]}
  residual_dipole_a_m2: [0.02, 0.015, 0.02]

orbit: {altitude_km: 500, inclination_deg: 97.4}
target: {type: nadir}
sensors:
  attitude_noise_deg: 0.05
  rate_noise_deg_s: 0.005
  magnetometer_noise_nt: 100
  tachometer_noise_rad_s: 0.5

requirement: {max_error_deg: 3}
