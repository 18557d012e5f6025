format: 1
description: A 6U loses all its wheels, and keeps a face on the Sun with its magnetorquers.
duration_orbits: 5
step_s: 0.5
record_period_s: 10
uncertainty: typical

spacecraft:
  inertia_kg_m2: [0.139, 0.105, 0.051]
  wheel_defaults: {inertia_kg_m2: 5.0e-5, max_torque_mn_m: 3, max_momentum_mn_m_s: 30}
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
sensors: {attitude_noise_deg: 0.05, rate_noise_deg_s: 0.005, magnetometer_noise_nt: 150}

initial:
  wheel_speed_rad_s: [200, -100, 150]

target: {type: sun, boresight: [1, 0, 0]}
controller: {law: auto}
supervisor: {detection: {}}

faults:
  - {at_s: 60, wheel: rw_x, type: seize}
  - {at_s: 600, wheel: rw_y, type: coast}
  - {at_s: 1200, wheel: rw_z, type: coast}

requirement: {max_error_deg: 20, after_orbits: 2}
