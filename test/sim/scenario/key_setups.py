"""The scenarios and values on which test_every_key.py tries each key."""

from support import fault

WHEEL = {"inertia_kg_m2": 0.02, "max_torque_n_m": 0.01, "max_momentum_n_m_s": 0.5}
BASE = {
    "duration_s": 12,
    "spacecraft": {
        "inertia_kg_m2": [10, 8, 9],
        "wheels": [
            {"axis": [1, 0, 0], "static_imbalance_kg_m": 1e-6, "position_m": [0.1, 0, 0], **WHEEL},
            *({"axis": axis, **WHEEL} for axis in ([0, 1, 0], [0, 0, 1], [1, 1, 1])),
        ],
        "magnetorquers": [{"axis": axis} for axis in ([1, 0, 0], [0, 1, 0], [0, 0, 1])],
        "box": {"size_m": [1, 1, 2], "center_of_mass_m": [0, 0.1, 0.1]},
        "facets": [{"area_m2": 1, "normal": [1, 1, 0], "center_m": [0, 0, 1]}],
    },
    "orbit": {"semi_major_axis_km": 6900, "inclination_deg": 50, "epoch": "2026-03-20"},
    "initial": {"attitude_wxyz": [1, 0.1, 0, 0], "wheel_speed_rad_s": [10, 5, 0, 0]},
    "faults": [fault("coast", 4, "rw_4"), fault("coast", 6, "rw_3")],
}
CONSTANT = {"controller": {"law": "constant"}}
DIPOLE = {"controller": {"law": "constant", "dipole_a_m2": [1, 0, 0]}}
GLITCHING = {"sensors.tachometer_glitch_rad_s": 5, "sensors.tachometer_glitch_interval_s": 1}

FREE_SPACE = {"orbit": None, "spacecraft.box": None, "spacecraft.facets": None}
FIXED_FIELD = {**FREE_SPACE, "environment.fixed_field_nt": [2e4, 1e4, 3e4]}
WAVE = {"environment.applied_torques": [{"torque_n_m": [1, 0, 0], "period_s": 5}]}
FEEDBACK = {"kp_n_m": 0.1, "kd_n_m_s": 1, "lost_axis_gain": 1, "unloading_gain_per_s": 0}
NADIR = {"target.type": "nadir", "initial.attitude_wxyz": None}
PREDICTING = {
    **NADIR,
    "controller": {"law": "potential_function", "prediction": {"threshold": 0.8, "horizon_s": 0}},
}
SLEW = {
    **FIXED_FIELD,
    "target": {"attitude_wxyz": [0.8, 0, 0.36, 0.48], "slew": {"duration_s": 100}},
    "initial": {"attitude_wxyz": [1, 0.01, 0, 0.02]},
}
TRACKING = {"k1_per_s": 1e-3, "k2_per_s": 1e-3, "k3_n_m_s": 1e-3, "torquer_gain_n_m_s": 1}
DEEP_SPACE = {
    "orbit": None,
    "spacecraft.magnetorquers": None,
    "environment.sun.direction": [1, 1, 1],
}
PANEL = {"axis": [0, 1, 0], "normal": [1, 0, 0], "area_m2": 1, "center_m": [0, 2, 0]}
MODE = {"frequency_hz": 1, "coupling_sqrt_kg_m": [0.5, 0, 0]}
PANELS = {
    "spacecraft.panels": [{**PANEL, "modes": [MODE]}],
    "controller": {"law": "constant", "panel_rate_deg_s": [2], "wheel_torque_n_m": [1, 0, 0, 0]},
}
SHORT = {"requirement": None, "record_period_s": None, "dispersions": None}
SOLAR = {"shipped": "deep_space_fine_pointing", "duration_s": 20, **SHORT}
ONE_AXIS = {"shipped": "single_axis_wheel_failure", "duration_s": 600, "step_s": 0.5, **SHORT}
STEERING = {"shipped": "solar_panel_wheel_failure", "duration_s": 40, **SHORT}
LQ = {
    "angle_weights": [1, 2, 3],
    "rate_weights": [1, 2, 3],
    "two_wheel_factors": [1, 2, 3],
    "acceleration_weight": 500,
    "design_speed_rad_s": [90, 90, 0, 0],
}
SINGLE_AXIS = {"kp_n_m_s": 0.3, "kh_per_kg_m2": 0.2, "solution": 2, "boresight": [0, 1, 0]}
WEIGHTS = {f"{name}_weight": 7 for name in ("precession", "rate", "wheel", "torque")}
MPC = {
    "period_s": 5,
    "horizon": 5,
    "angle_weights": [1, 2, 3],
    "rate_weights": [1e4, 10, 10],
    "panel_angle_weight": 1,
    "panel_rate_weight": 10,
    "acceleration_weight": 1e-3,
    "kappa": 2,
    "trim_deg": 5,
    "max_rate_deg_s": 0.01,
    "terminal_constraint": True,
    "disturbance_n_m": [1e-9, 0, 0],
    "estimator_time_s": 50,
}
ESTIMATING = {"estimator": {}, "sensors.rate_noise_deg_s": 0.1, "sensors.sun_noise_deg": 1}
STARS = {
    **ESTIMATING,
    "sensors.star_tracker": {"noise_deg": 0.1, "outage_s": 2, "outage_period_s": 5},
}
# The third wheel slows by a tenth of its speed each second.
DETECTING = {
    "duration_s": 60,
    "supervisor.detection": {},
    "sensors.tachometer_noise_rad_s": 0.5,
    "initial.wheel_speed_rad_s": [10, 5, 20, 0],
    "faults": [fault("spin_down", 1, "rw_3", time_constant_s=10)],
}
UNCERTAIN = {
    **ESTIMATING,
    "sensors.magnetometer_noise_nt": 100,
    "uncertainty": {},
}
SPREADS = {
    "torque_scale": [0.5, 0.6],
    "friction_scale": [3, 4],
    "dry_friction_share": 0.1,
    "extra_delay_steps": [2, 3],
    "extra_lag_s": [1, 2],
    "wheel_misalignment_deg": 3,
    "tachometer_step_rad_s": 2,
    "dipole_scale": [0.5, 0.6],
    "magnetometer_bias_nt": 2000,
    "magnetometer_scale": 0.1,
    "field_model_nt": 2000,
    "along_track_km": 50,
    "sun_model_deg": 1,
    "f107": [300, 400],
    "inertia_fraction": 0.2,
    "inertia_misalignment_deg": 5,
}
LOOKING_AHEAD = {"shipped": "cubesat_yaw_wheel_failure", "duration_s": 620, **SHORT}


def given(setup, keys):
    return {key: (value, setup) for key, value in keys.items()}
