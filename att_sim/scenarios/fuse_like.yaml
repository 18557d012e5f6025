# A craft like FUSE in December 2001, with weeks shortened to hours. docs/missions.md says which
# inputs are published, and which are assumed. The star is 15 deg from the orbit's pole.
format: 1
description: A telescope loses two of four wheels, and holds an arcsecond with its magnetorquers.
duration_h: 16
step_s: 1
record_period_s: 10

spacecraft:
  mass_kg: 1360
  inertia_kg_m2: [3490, 3490, 614]
  inertia_error: {moments_fraction: 0.03}
  wheel_defaults:
    inertia_kg_m2: 0.04
    max_torque_n_m: 0.04
    max_momentum_n_m_s: 20
    coulomb_friction_n_m: 4.0e-4
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1], true_torque_scale: 0.95, true_friction_scale: 1.4}
    - {name: rw_skew, axis: [1, 1, 1], true_torque_scale: 1.04, true_friction_scale: 0.8}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 150, true_dipole_scale: 0.95}
    - {axis: [0, 1, 0], max_dipole_a_m2: 150, true_dipole_scale: 1.05}
    - {axis: [0, 0, 1], max_dipole_a_m2: 150}
  residual_dipole_a_m2: [1, 1, 2]

orbit: {altitude_km: 768, inclination_deg: 25, j2: true, epoch: 2001-12-10}

sensors: {attitude_noise_arcsec: 0.18}

target: {type: star, right_ascension_deg: 270, declination_deg: 50, boresight: [0, 0, 1]}
controller: {law: auto}
supervisor: {detection: {}}

faults:
  # An episode of friction that passes; then friction stops one wheel after the other.
  - {at_h: 1, until_h: 2.5, wheel: rw_y, type: friction, torque_n_m: 0.005, ramp_s: 600}
  - {at_h: 3.5, wheel: rw_x, type: friction, torque_n_m: 0.06, ramp_h: 1}
  - {at_h: 5.5, wheel: rw_y, type: friction, torque_n_m: 0.06, ramp_h: 1}

requirement: {max_error_arcsec: 1, after_h: 10}
