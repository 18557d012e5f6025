# Written by att_sim, checksum 671fc252. Once edited, it is never replaced.
format: 1
name: cubesat_any_wheel_failure
description: A 3U CubeSat finds out by itself that its roll wheel has failed, and picks a law.
seed: 1
duration_s: 12000.0
step_s: 0.5
record_period_s: 300.0
spacecraft:
  inertia_kg_m2: [0.0309, 0.0319, 0.0051]
  inertia_error:
    moments_fraction: 0.1
    misalignment_deg: 1.0
  wheels:
  - name: rw_x
    axis: [1.0, 0.0, 0.0]
    inertia_kg_m2: 3.0e-05
    max_torque_n_m: 0.002
    max_momentum_n_m_s: 0.019
    coulomb_friction_n_m: 0.0
    viscous_friction_n_m_s: 0.0
    delay_s: 0.0
    lag_s: 0.0
    misalignment_deg: 1.0
    static_imbalance_kg_m: 5.0e-11
    position_m: [0.05, 0.0, 0.0]
    dynamic_imbalance_kg_m2: 1.0e-11
  - name: rw_y
    axis: [0.0, 1.0, 0.0]
    inertia_kg_m2: 3.0e-05
    max_torque_n_m: 0.002
    max_momentum_n_m_s: 0.019
    coulomb_friction_n_m: 0.0
    viscous_friction_n_m_s: 0.0
    delay_s: 0.0
    lag_s: 0.0
    misalignment_deg: 1.0
    static_imbalance_kg_m: 5.0e-11
    position_m: [0.0, 0.05, 0.0]
    dynamic_imbalance_kg_m2: 1.0e-11
  - name: rw_z
    axis: [0.0, 0.0, 1.0]
    inertia_kg_m2: 3.0e-05
    max_torque_n_m: 0.002
    max_momentum_n_m_s: 0.019
    coulomb_friction_n_m: 0.0
    viscous_friction_n_m_s: 0.0
    delay_s: 0.0
    lag_s: 0.0
    misalignment_deg: 1.0
    static_imbalance_kg_m: 5.0e-11
    position_m: [0.0, 0.0, 0.05]
    dynamic_imbalance_kg_m2: 1.0e-11
  magnetorquers:
  - axis: [1.0, 0.0, 0.0]
    max_dipole_a_m2: 1.0
    noise_a_m2: 0.00333
  - axis: [0.0, 1.0, 0.0]
    max_dipole_a_m2: 1.0
    noise_a_m2: 0.00333
  - axis: [0.0, 0.0, 1.0]
    max_dipole_a_m2: 1.0
    noise_a_m2: 0.00333
  box:
    specular: 0.0
    diffuse: 0.0
    drag_coefficient: 2.2
    size_m: [0.1, 0.1, 0.34]
    center_of_mass_m: [0.0, 0.004, 0.009]
  facets: []
  panels: []
  thrusters: []
  residual_dipole_a_m2: [0.0049, 0.004, 0.0049]
  residual_dipole_noise_a_m2: 0.0008
orbit:
  altitude_km: 450.0
  eccentricity: 0.0
  inclination_deg: 87.0
  raan_deg: 0.0
  argument_of_perigee_deg: 0.0
  true_anomaly_deg: 0.0
  j2: false
  epoch: '2026-01-01T00:00:00Z'
environment:
  magnetic_field: igrf
  gravity_gradient: true
  density_kg_m3: 4.6e-12
  solar_flux_w_m2: 1361.0
  solar_pressure_model: optical
  applied_torques: []
sensors:
  attitude_noise_deg: 0.1667
  rate_noise_deg_s: 0.00833
  rate_bias_deg_s: 0.0
  rate_bias_walk_deg_s_per_sqrt_s: 0.0
  sun_noise_deg: 0.0
  magnetometer_bias_nt: [50.0, 50.0, 50.0]
  magnetometer_noise_nt: 33.3
  tachometer_noise_rad_s: 0.5
onboard_errors: {}
initial:
  attitude_wxyz: [0.01850989765926687, 0.7068644733530208, 0.01850989765926687, 0.7068644733530208]
  rate_rad_s: [0.0, 0.0011189625420927219, 0.0]
  wheel_speed_rad_s: [0.0, 0.0, 0.0]
target:
  type: nadir
  attitude_wxyz: [1.0, 0.0, 0.0, 0.0]
schedule: []
controller:
  law: auto
recovery:
  law: auto
supervisor:
  detection_delay_s: 0.0
  detection:
    sigmas: 5.0
    model_tolerance: 0.02
    body_rate_rad_s: 0.1
faults:
- at_s: 600.0
  wheel: rw_x
  type: coast
requirement:
  max_error_deg: 2.0
  after_s: 0.0
  after_fault_s: 5615.0
dispersions: []
