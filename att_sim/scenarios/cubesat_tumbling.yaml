# The figures are of our own plausible design, not of a real craft.
format: 1
name: cubesat_tumbling
description: A tumbling 6U CubeSat with one wheel is slowed by that wheel and its magnetorquers.
duration_s: 11400                  # two orbits
step_s: 0.5
record_period_s: 5
uncertainty: typical

spacecraft:
  inertia_kg_m2: [0.139, 0.105, 0.051]
  wheels:
    - {name: rw_z, axis: [0, 0, 1], inertia_kg_m2: 5.0e-5, max_torque_n_m: 3.0e-3, max_momentum_n_m_s: 0.03}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 1, 0], max_dipole_a_m2: 0.5}
    - {axis: [0, 0, 1], max_dipole_a_m2: 0.5}
  residual_dipole_a_m2: [0.01, 0.008, 0.01]

orbit: {altitude_km: 500, inclination_deg: 51.6}
initial: {rate_rad_s: [0.05, -0.05, 0.05]}    # 5 deg/s in all
controller: {law: rate_damping}
