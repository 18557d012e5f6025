"""The cases of test_every_key.py for targets, thrusters and the laws that go with them."""

from key_setups import DIPOLE, given
from support import thrusters

Z = {"boresight": [0, 0, 1]}
STATION = {"target": {"type": "ground", "latitude_deg": 1, "longitude_deg": 2, **Z}}
STAR = {"type": "star", "right_ascension_deg": 1, "declination_deg": 2, **Z}
SECOND = {"target": STAR | {"secondary": {"axis": [1, 0, 0], "toward": "sun"}}}
SCHEDULE = {"schedule": [{"at_s": 2, "slew_s": 5, "target": STAR}]}
FIRING = {
    "spacecraft.thrusters": thrusters(axes=[0]),
    "controller": {"law": "constant", "thruster_on_s": [0.05, 0]},
}
TANK = FIRING | {"spacecraft.propellant_kg": 1e-4}
DEAD = DIPOLE | {"faults.2": {"type": "dead", "at_s": 3, "magnetorquer": 0}}
BRIEF = {"requirement": None, "duration_s": 60, "record_period_s": 1}
K2 = {"shipped": "k2_like", **BRIEF, "initial.attitude_rpy_deg": [0.01, 0.01, 0]}
FUSE = {"shipped": "fuse_like", **BRIEF, "supervisor": None, "controller.law": "fine_pointing"}
FUSE |= {"faults": [{"at_s": 0, "wheel": name, "type": "coast"} for name in ("rw_x", "rw_y")]}
SPIN = {"shipped": "cubesat_b_dot", **BRIEF, "initial": None, "target": STAR}
SPIN |= {"controller.law": "magnetic_spin"}
SUNLIT = {"shipped": "deep_space_fine_pointing", **BRIEF, "controller": {"law": "solar_steering"}}

MORE_KEYS = {
    "Spacecraft": given(FIRING, {"propellant_kg": 1e-4}),
    "Target": given(STATION, {"latitude_deg": 9, "longitude_deg": 9, "altitude_m": 900})
    | given({"target": STAR}, {"right_ascension_deg": 9, "declination_deg": 9}),
    "Constant": given(FIRING, {"thruster_on_s": [0, 0.05]}),
    "Uncertainty": given(FIRING | {"uncertainty": {}}, {"thrust_scale": [0.5, 0.6]}),
    "Requirement": given({"requirement.max_error_deg": 11}, {"share_of_time": 0.1}),
}
MORE_SECTIONS = {
    "Secondary": ("target.secondary.", given(SECOND, {"axis": [0, 1, 0], "toward": "earth"})),
    "ScheduledTarget": ("schedule.0.", given(SCHEDULE, {"at_s": 3, "slew_s": 2})),
    "Thruster": (
        "spacecraft.thrusters.0.",
        given(FIRING, {"name": "a", "position_m": [0, 1, 0], "direction": [1, 0, 1]})
        | given(FIRING, {"thrust_n": 2, "min_on_s": 0.06, "true_thrust_scale": 0.9})
        | given(TANK, {"isp_s": 70}),
    ),
    "DeadMagnetorquer": ("faults.2.", given(DEAD, {"at_s": 5, "magnetorquer": 1})),
    "ThrusterHold": (
        "controller.",
        given(K2, {"dead_band_deg": 1, "bandwidth_rad_s": 0.01, "bias_share": 0.1}),
    ),
    "FinePointing": (
        "controller.",
        given(FUSE, {"bandwidth_rad_s": 0.01, "lost_axis_bandwidth_rad_s": 0.01, "bias_share": 0}),
    ),
    "MagneticSpin": (
        "controller.",
        given(SPIN, {"spin_rad_s": 0.005, "angle_scale_deg": 1, "dipole_share": 0.05}),
    ),
    "SolarSteering": (
        "controller.",
        given(SUNLIT, {"max_turn_deg": 1, "turn_per_tilt": 2, "bandwidth_rad_s": 1e-4}),
    ),
    "BDot": (
        "controller.",
        given({"shipped": "cubesat_b_dot", **BRIEF}, {"gain_n_m_s": 1e-5, "filter_s": 5}),
    ),
}
