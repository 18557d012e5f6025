# The 3U CubeSat of Mahfouz, Pritykin and Biggs (2020), section III.C, with each disturbance and
# error of their Table 1. Where the table gives 3 sigma, the value here is a third of it.
# Keys carry their unit. Whatever is left out is ideal or absent; docs/scenario.md lists every key.
format: 1
name: cubesat_wheel_failure
description: A 3U CubeSat loses its pitch wheel and holds nadir with two wheels and a magnetorquer.
seed: 1                            # decides every noise and random error
duration_s: 5615                   # one orbit
step_s: 0.5                        # control period; the gains below need 0.8 s or less
record_period_s: 1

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

target: {type: nadir}              # body z to the zenith, y along the orbit normal
# With no `initial`, the craft starts on target with its wheels at rest.

# The paper's gains, Eq. 10. For another craft remove them: they then follow from its inertia.
controller: {law: quaternion_feedback, kp_n_m: 5.0e-3, kd_n_m_s: 1.0e-2}
# With no `recovery`, the same law takes over, set up for the wheels that are left.

faults:                            # coast, seize, spin_down, reduced_torque or stuck_torque
  - {at_s: 600, wheel: rw_y, type: coast}
supervisor: {detection_delay_s: 5}

requirement: {max_error_deg: 3}    # the full rotation angle from the target, at every step

dispersions:                       # for `att-sim campaign`; a single run ignores them
  - {type: orbit_phase}
  - {type: orbit_node}
  - {type: failure_time, high_s: 1200}
  - {type: direction, key: spacecraft.residual_dipole_a_m2}
  # - {type: failed_wheel}         # any of the three, not only the pitch wheel
