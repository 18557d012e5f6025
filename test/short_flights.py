"""Brief runs that both engines and `Autopilot` must fly alike, by the laws that they cover."""

BRIEF = {"requirement": None, "record_period_s": 4}
DEAD = {"type": "dead", "magnetorquer": 1, "at_s": 70.2}


def lost(*names):
    return [{"at_s": 0, "wheel": name, "type": "seize"} for name in names]


FLIGHTS = {
    # Roll pulses, and an unloading.
    "thruster_hold": (
        "k2_like",
        {"duration_s": 400, "initial.wheel_speed_rad_s": [120, 0, -120, 0], **BRIEF}
        | {"initial.attitude_rpy_deg": [0.02, 0, 0], "supervisor": None},
    ),
    # A slew to a station, and a magnetorquer that fails during it.
    "fine_pointing": (
        "cubesat_schedule",
        {"duration_s": 100, "controller.law": "fine_pointing", "supervisor": None, **BRIEF}
        | {"faults": [*lost("rw_y"), DEAD], "schedule.0.at_s": 20, "schedule.1.at_s": 90},
    ),
    "solar_steering": (
        "deep_space_steering",
        {"duration_s": 1500, "faults.0.at_s": 50, "faults.1.at_s": 300, **BRIEF}
        | {"record_period_s": 20, "environment.sun.orbit_normal": [0, 0, 1]},
    ),
    "b_dot magnetic_spin": (
        "cubesat_b_dot",
        {"duration_s": 150, "faults": [DEAD], "recovery.law": "magnetic_spin", **BRIEF}
        | {"target": {"type": "sun", "boresight": [1, 0, 0]}, "initial.rate_deg_s": [1, 1, 0]},
    ),
}
