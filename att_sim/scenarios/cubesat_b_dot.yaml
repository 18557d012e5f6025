format: 1
description: A tumbling 6U with no wheel is slowed from its magnetometer alone.
duration_orbits: 3
step_s: 0.5
record_period_s: 10
uncertainty: typical

spacecraft:
  inertia_kg_m2: [0.139, 0.105, 0.051]
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 1, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 0, 1], max_dipole_a_m2: 0.5}
  box: {size_m: [0.1, 0.226, 0.34], center_of_mass_m: [0.003, 0.005, 0.01]}
  residual_dipole_a_m2: [0.01, 0.008, 0.01]

orbit: {altitude_km: 500, inclination_deg: 51.6}
sensors: {magnetometer_noise_nt: 150}

initial:
  rate_deg_s: [6, -6, 5]

controller: {law: b_dot}
