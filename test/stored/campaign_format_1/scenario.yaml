format: 1
name: cubesat_wheel_failure
description: A 3U CubeSat loses its pitch wheel and holds nadir with two wheels and a magnetorquer.
seed: 1
duration_s: 1300.0
step_s: 0.5
record_period_s: 1.0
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
sensors:
  attitude_noise_deg: 0.1667
  rate_noise_deg_s: 0.00833
  magnetometer_bias_nt: [50.0, 50.0, 50.0]
  magnetometer_noise_nt: 33.3
  tachometer_noise_rad_s: 0.0
initial: {}
target:
  type: nadir
  attitude_wxyz: [1.0, 0.0, 0.0, 0.0]
controller:
  law: quaternion_feedback
  kp_n_m: 0.005
  kd_n_m_s: 0.01
  lost_axis_gain: 0.05
supervisor:
  detection_delay_s: 5.0
faults:
- at_s: 600.0
  wheel: rw_y
  type: coast
requirement:
  max_error_deg: 3.0
  after_s: 0.0
dispersions:
- type: orbit_phase
- type: orbit_node
- type: failure_time
  low_s: 0.0
  high_s: 1200.0
- type: direction
  key: spacecraft.residual_dipole_a_m2
- type: list
  key: faults.0.type
  values:
  - coast
  - seize
