# A plain description for `att-sim survive`: no gains, faults or dispersions.
# The figures are of our own plausible design, not of a real craft.
format: 1
name: microsat_100kg
description: A healthy 100 kg craft with a star tracker and a Kalman filter, to ask `survive` about.
duration_s: 28400                  # five orbits
step_s: 0.5
record_period_s: 5

spacecraft:
  inertia_kg_m2: [8.3, 8.5, 6.0]
  inertia_error: {moments_fraction: 0.05, misalignment_deg: 1}
  wheel_defaults:
    inertia_kg_m2: 1.6e-3
    max_torque_n_m: 0.05
    max_momentum_n_m_s: 1
    coulomb_friction_n_m: 3.0e-4
    viscous_friction_n_m_s: 2.0e-6
    misalignment_deg: 0.5
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1]}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 15}
    - {axis: [0, 1, 0], max_dipole_a_m2: 15}
    - {axis: [0, 0, 1], max_dipole_a_m2: 15}
  box: {size_m: [0.6, 0.6, 0.8], center_of_mass_m: [0.01, 0.02, 0.03]}
  residual_dipole_a_m2: [0.2, 0.15, 0.2]

orbit: {altitude_km: 500, inclination_deg: 97.4}
target: {type: nadir}
sensors:
  rate_noise_deg_s: 0.002
  rate_bias_deg_s: 0.01
  rate_bias_walk_deg_s_per_sqrt_s: 2.0e-5
  star_tracker: {noise_deg: 0.01, outage_s: 900, first_outage_at_s: 3000, outage_period_s: 5677}
  sun_noise_deg: 0.5
  magnetometer_noise_nt: 200
  tachometer_noise_rad_s: 0.2
estimator: {}

requirement: {max_error_deg: 3}
