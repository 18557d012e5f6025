format: 1
name: cubesat_6u
description: A healthy 6U CubeSat of 10 kg at 51.6 deg, to ask `survive` about.
seed: 0
duration_s: 20.0
step_s: 0.5
record_period_s: 2.0
spacecraft:
  inertia_kg_m2: [0.139, 0.105, 0.051]
  inertia_error:
    moments_fraction: 0.05
    misalignment_deg: 1.0
  wheels:
  - name: rw_x
    axis: [1.0, 0.0, 0.0]
    inertia_kg_m2: 5.0e-05
    max_torque_n_m: 0.003
    max_momentum_n_m_s: 0.03
    coulomb_friction_n_m: 1.0e-05
    viscous_friction_n_m_s: 5.0e-08
    misalignment_deg: 0.5
    static_imbalance_kg_m: 0.0
    dynamic_imbalance_kg_m2: 0.0
  - name: rw_y
    axis: [0.0, 1.0, 0.0]
    inertia_kg_m2: 5.0e-05
    max_torque_n_m: 0.003
    max_momentum_n_m_s: 0.03
    coulomb_friction_n_m: 1.0e-05
    viscous_friction_n_m_s: 5.0e-08
    misalignment_deg: 0.5
    static_imbalance_kg_m: 0.0
    dynamic_imbalance_kg_m2: 0.0
  - name: rw_z
    axis: [0.0, 0.0, 1.0]
    inertia_kg_m2: 5.0e-05
    max_torque_n_m: 0.003
    max_momentum_n_m_s: 0.03
    coulomb_friction_n_m: 1.0e-05
    viscous_friction_n_m_s: 5.0e-08
    misalignment_deg: 0.5
    static_imbalance_kg_m: 0.0
    dynamic_imbalance_kg_m2: 0.0
  magnetorquers:
  - axis: [1.0, 0.0, 0.0]
    max_dipole_a_m2: 0.5
    noise_a_m2: 0.0
  - axis: [0.0, 1.0, 0.0]
    max_dipole_a_m2: 0.5
    noise_a_m2: 0.0
  - axis: [0.0, 0.0, 1.0]
    max_dipole_a_m2: 0.5
    noise_a_m2: 0.0
  box:
    specular: 0.0
    diffuse: 0.0
    drag_coefficient: 2.2
    size_m: [0.1, 0.226, 0.34]
    center_of_mass_m: [0.003, 0.005, 0.01]
  facets: []
  panels: []
  residual_dipole_a_m2: [0.01, 0.008, 0.01]
  residual_dipole_noise_a_m2: 0.0
orbit:
  altitude_km: 500.0
  eccentricity: 0.0
  inclination_deg: 51.6
  raan_deg: 0.0
  argument_of_perigee_deg: 0.0
  true_anomaly_deg: 0.0
  j2: false
  epoch: '2026-01-01T00:00:00Z'
environment:
  magnetic_field: igrf
  gravity_gradient: true
  solar_flux_w_m2: 1361.0
  solar_pressure_model: optical
  applied_torques: []
sensors:
  attitude_noise_deg: 0.05
  rate_noise_deg_s: 0.005
  rate_bias_deg_s: 0.0
  rate_bias_walk_deg_s_per_sqrt_s: 0.0
  sun_noise_deg: 0.0
  magnetometer_bias_nt: [0.0, 0.0, 0.0]
  magnetometer_noise_nt: 100.0
  tachometer_noise_rad_s: 0.5
initial:
  attitude_wxyz: [0.23254383601493298, 0.6677749353872605, 0.23254383601493298, 0.6677749353872605]
  rate_rad_s: [0.0, 0.0011067834463349404, 0.0]
  wheel_speed_rad_s: [0.0, 0.0, 0.0]
target:
  type: nadir
  attitude_wxyz: [1.0, 0.0, 0.0, 0.0]
controller:
  law: auto
supervisor:
  detection_delay_s: 0.0
faults: []
requirement:
  max_error_deg: 3.0
  after_s: 0.0
dispersions: []
