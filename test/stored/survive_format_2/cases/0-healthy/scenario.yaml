format: 1
name: one_wheel
description: It loses no wheel.
seed: 0
duration_s: 100.0
step_s: 0.5
record_period_s: 0.02
spacecraft:
  inertia_kg_m2: [1.0, 1.0, 1.0]
  wheels:
  - name: rw
    axis: [1.0, 0.0, 0.0]
    inertia_kg_m2: 0.001
    coulomb_friction_n_m: 0.0
    viscous_friction_n_m_s: 0.0
    delay_s: 0.0
    lag_s: 0.0
    misalignment_deg: 0.0
    static_imbalance_kg_m: 0.0
    dynamic_imbalance_kg_m2: 0.0
  magnetorquers: []
  facets: []
  panels: []
  residual_dipole_a_m2: [0.0, 0.0, 0.0]
  residual_dipole_noise_a_m2: 0.0
environment:
  magnetic_field: igrf
  gravity_gradient: true
  solar_flux_w_m2: 1361.0
  solar_pressure_model: optical
  applied_torques: []
sensors:
  attitude_noise_deg: 0.0
  rate_noise_deg_s: 0.0
  rate_bias_deg_s: 0.0
  rate_bias_walk_deg_s_per_sqrt_s: 0.0
  sun_noise_deg: 0.0
  magnetometer_bias_nt: [0.0, 0.0, 0.0]
  magnetometer_noise_nt: 0.0
  tachometer_noise_rad_s: 0.0
onboard_errors: {}
uncertainty: typical
initial:
  wheel_speed_rad_s: [0.1]
target:
  type: inertial
  attitude_wxyz: [1.0, 0.0, 0.0, 0.0]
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
faults: []
requirement:
  max_error_deg: 3.0
  after_s: 0.0
  after_fault_s: 20.0
dispersions: []
