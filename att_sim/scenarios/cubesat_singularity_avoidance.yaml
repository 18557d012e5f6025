# Case Z of Mahfouz, Pritykin and Biggs (2020) with their potential function and prediction, on an
# ideal craft in an orbit where it works. Most others it loses: `att-sim campaign` shows how many.
format: 1
name: cubesat_singularity_avoidance
description: An ideal CubeSat without its yaw wheel tilts away from singular arcs, in a kind orbit.
duration_s: 11230                  # two orbits
step_s: 0.1
record_period_s: 2

spacecraft:
  inertia_kg_m2: [0.0309, 0.0319, 0.0051]
  wheel_defaults:
    inertia_kg_m2: 3.0e-5
    max_torque_n_m: 2.0e-3
    max_momentum_n_m_s: 0.019
  wheels:
    - {name: rw_x, axis: [1, 0, 0]}
    - {name: rw_y, axis: [0, 1, 0]}
    - {name: rw_z, axis: [0, 0, 1]}
  magnetorquers:
    - {axis: [1, 0, 0], max_dipole_a_m2: 1}
    - {axis: [0, 1, 0], max_dipole_a_m2: 1}
    - {axis: [0, 0, 1], max_dipole_a_m2: 1}

# The node starts over 300 deg east. Over 120 deg east, which is raan_deg 219.87, the craft is lost.
orbit: {altitude_km: 450, inclination_deg: 87, raan_deg: 39.87, epoch: 2020-01-01T00:00:00Z}
target: {type: nadir}

recovery:                          # the values of section V
  law: potential_function
  kp_n_m: 0.02
  kd_n_m_s: 0.04
  unloading_gain_per_s: 0
  gradient: paper
  prediction: {horizon_s: 100, threshold: 0.9}

faults:
  - {at_s: 0, wheel: rw_z, type: coast}
requirement: {max_error_deg: 3.5}

dispersions:
  - {type: orbit_phase}
  - {type: orbit_node}
