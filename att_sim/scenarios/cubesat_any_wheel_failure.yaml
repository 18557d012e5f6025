# The CubeSat of Mahfouz, Pritykin and Biggs (2020), told nothing: its supervisor finds the fault,
# and `auto` picks the law and its gains. A campaign loses any of the three wheels.
format: 1
name: cubesat_any_wheel_failure
description: A 3U CubeSat finds out by itself that its roll wheel has failed, and picks a law.
seed: 1
duration_s: 28075                  # five orbits
step_s: 0.5
record_period_s: 5

spacecraft:
  inertia_kg_m2: [0.0309, 0.0319, 0.0051]                       # wheels included; or 3 x 3
  inertia_error: {moments_fraction: 0.1, misalignment_deg: 1}   # unknown to the controller
  wheel_defaults:
    inertia_kg_m2: 3.0e-5
    max_torque_n_m: 2.0e-3
    max_momentum_n_m_s: 0.019
    misalignment_deg: 1
    static_imbalance_kg_m: 5.0e-11
    dynamic_imbalance_kg_m2: 1.0e-11
  wheels:
    - {name: rw_x, axis: [1, 0, 0], position_m: [0.05, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0], position_m: [0, 0.05, 0]}
    - {name: rw_z, axis: [0, 0, 1], position_m: [0, 0, 0.05]}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 1, noise_a_m2: 0.00333}
    - {axis: [0, 1, 0], max_dipole_a_m2: 1, noise_a_m2: 0.00333}
    - {axis: [0, 0, 1], max_dipole_a_m2: 1, noise_a_m2: 0.00333}
  # A 1 cm offset gives the table's 1.5e-9 N m of solar torque.
  box: {size_m: [0.1, 0.1, 0.34], center_of_mass_m: [0, 0.004, 0.009]}
  residual_dipole_a_m2: [0.0049, 0.004, 0.0049]                 # 0.008 in all
  residual_dipole_noise_a_m2: 0.0008

orbit: {altitude_km: 450, inclination_deg: 87, epoch: 2026-01-01T00:00:00Z}   # or a `tle`
environment:
  density_kg_m3: 4.6e-12           # an active Sun, which gives the table's 1e-7 N m of drag

sensors:
  attitude_noise_deg: 0.1667
  rate_noise_deg_s: 0.00833
  magnetometer_bias_nt: [50, 50, 50]
  magnetometer_noise_nt: 33.3
  tachometer_noise_rad_s: 0.5

target: {type: nadir}              # body z to the zenith, y along the orbit normal

supervisor: {detection: {}}
controller: {law: auto}
recovery: {law: auto}

faults:
  - {at_s: 600, wheel: rw_x, type: coast}
requirement: {max_error_deg: 2, after_fault_s: 5615}

dispersions:
  - {type: orbit_phase}
  - {type: orbit_node}
  - {type: failure_time, high_s: 5615}
  - {type: direction, key: spacecraft.residual_dipole_a_m2}
  - {type: failed_wheel}
