# A craft like Kepler in its K2 mission. docs/missions.md says which inputs are published, and which
# are assumed. The telescope looks along x, and the Sun passes through the plane of x and y.
format: 1
description: Two of four wheels hold a telescope for 80 days, while thrusters reset its roll.
duration_days: 80
step_s: 2
record_period_s: 600

spacecraft:
  mass_kg: 1052
  inertia_kg_m2: [900, 2300, 2300]
  inertia_error: {moments_fraction: 0.05, misalignment_deg: 1}
  wheel_defaults:
    inertia_kg_m2: 0.04
    max_torque_n_m: 0.1
    max_momentum_n_m_s: 20
    coulomb_friction_n_m: 1.0e-3
  wheels:
    - {name: rw_1, axis: [0.57, 0.48, 0.66], true_torque_scale: 0.95, true_friction_scale: 1.4}
    - {name: rw_2, axis: [0.57, -0.48, 0.66]}
    - {name: rw_3, axis: [0.57, 0.48, -0.66], true_torque_scale: 1.04, true_friction_scale: 0.8}
    - {name: rw_4, axis: [0.57, -0.48, -0.66]}
  # The two sides of a ridge of solar panels. They balance about x, but for 2 mm along z.
  facets:
    - {area_m2: 5, normal: [0, 0.87, 0.5], center_m: [0.9, 1, 0.552], specular: 0.1, diffuse: 0.1}
    - {area_m2: 5, normal: [0, 0.87, -0.5], center_m: [0.9, 1, -0.548], specular: 0.1, diffuse: 0.1}
  thrusters:
    - {name: roll_plus, position_m: [0, 0.5, 0], direction: [0, 0, 1], thrust_n: 1, min_on_s: 0.005}
    - {name: roll_minus, position_m: [0, 0.5, 0], direction: [0, 0, -1], thrust_n: 1, min_on_s: 0.005}
    - {name: pitch_plus, position_m: [-1, 0, 0], direction: [0, 0, 1], thrust_n: 1, min_on_s: 0.005}
    - {name: pitch_minus, position_m: [-1, 0, 0], direction: [0, 0, -1], thrust_n: 1, min_on_s: 0.005}
    - {name: yaw_plus, position_m: [-1, 0, 0], direction: [0, -1, 0], thrust_n: 1, min_on_s: 0.005}
    - {name: yaw_minus, position_m: [-1, 0, 0], direction: [0, 1, 0], thrust_n: 1, min_on_s: 0.005}
  propellant_kg: 8

environment:
  sun: {direction: [0.643, 0.766, 0], orbit_normal: [0, 0, 1]}

sensors: {attitude_noise_arcsec: 0.1, rate_noise_arcsec_s: 0.02}

# The bias: 13 N m s along z. With the other sign the roll is unstable.
initial:
  wheel_speed_rad_s: [250, 0, -250, 0]

target: {type: inertial, boresight: [1, 0, 0]}
controller: {law: thruster_hold, dead_band_arcsec: 17}

faults:
  - {at_s: 0, wheel: rw_2, type: seize}
  - {at_s: 0, wheel: rw_4, type: seize}

# The rest of the time is for unloading the wheels.
requirement: {max_error_arcsec: 10, share_of_time: 0.995}
