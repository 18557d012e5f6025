"""Every key of the schema changes the result. A new key fails here until it has a case."""

import json
from functools import cache

import pytest
from key_setups import (
    BASE,
    CONSTANT,
    DEEP_SPACE,
    DETECTING,
    DIPOLE,
    ESTIMATING,
    FEEDBACK,
    FIXED_FIELD,
    GLITCHING,
    LOOKING_AHEAD,
    LQ,
    MPC,
    NADIR,
    ONE_AXIS,
    PANELS,
    PREDICTING,
    SINGLE_AXIS,
    SLEW,
    SOLAR,
    SPREADS,
    STARS,
    STEERING,
    TRACKING,
    UNCERTAIN,
    WAVE,
    WEIGHTS,
    given,
)
from mission_key_cases import MORE_KEYS, MORE_SECTIONS
from orbit_messages import FIELDS
from support import ISS, fault

from att_sim import simulate
from att_sim.scenario import dispersions, fault_dispersions
from att_sim.scenario.schema import Scenario


def law_cases(law, setup, keys):
    section = "recovery" if "shipped" in setup else "controller"
    return f"{section}.", given({**setup, section: {"law": law}}, keys)


def second_fault(kind, **keys):
    return {"faults.1": fault(kind, 6, "rw_3", **keys)}


def fault_cases(kind, **needed):
    setup = second_fault(kind, **needed)
    # Unknown to the supervisor, which would make up for reduced torque exactly.
    setup["supervisor.detection_delay_s"] = 20
    return {"at_s": (7, setup), "wheel": ("rw_2", setup)}


def passing_cases(kind, **needed):
    cases = fault_cases(kind, **needed)
    return cases | {"until_s": (8, cases["at_s"][1])}


SURFACE = {"specular": 0.5, "diffuse": 0.5, "drag_coefficient": 1}

# These change what is said about a run: test_slips.py has them.
WARNED_OF = {"Scenario.input_warnings", "Spacecraft.mass_kg", "Omm.OBJECT_NAME"}
MEAN_ELEMENTS = {"MEAN_MOTION": 15, "ECCENTRICITY": 0.01, "INCLINATION": 50, "BSTAR": 0.01}
MEAN_ELEMENTS |= dict.fromkeys(("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY"), 10)

# Section: where it is in BASE, and for each key a new value, with any changes that it needs first.
CASES = {
    "Scenario": (
        "",
        {"name": "other", "seed": 5, "duration_s": 13, "step_s": 0.2, "record_period_s": 1},
    ),
    "Spacecraft": (
        "spacecraft.",
        {
            "inertia_kg_m2": [10, 9, 9],
            "true_inertia_kg_m2": [10, 9, 9],
            "residual_dipole_a_m2": [1, 0, 0],
            "residual_dipole_noise_a_m2": 1,
        },
    ),
    "InertiaError": ("spacecraft.inertia_error.", {"moments_fraction": 0.1, "misalignment_deg": 1}),
    "Wheel": (
        "spacecraft.wheels.0.",
        {
            "name": "first",
            "axis": [1, 0.1, 0],
            "inertia_kg_m2": 0.03,
            "max_torque_n_m": 0.001,
            "max_momentum_n_m_s": 0.2,
            "coulomb_friction_n_m": 1e-3,
            "viscous_friction_n_m_s": 1e-4,
            "misalignment_deg": 1,
            "true_axis": [1, 0.1, 0],
            "static_imbalance_kg_m": 2e-6,
            "position_m": [0, 0.1, 0],
            "dynamic_imbalance_kg_m2": 1e-6,
            "delay_s": 0.25,
            "lag_s": 0.25,
            "true_torque_scale": 0.9,
            "true_friction_scale": (2, {"spacecraft.wheels.0.coulomb_friction_n_m": 1e-3}),
            "true_delay_s": 0.25,
            "true_lag_s": 0.25,
        },
    ),
    "Magnetorquer": (
        "spacecraft.magnetorquers.0.",
        {"axis": [1, 1, 0], "max_dipole_a_m2": 1e-3, "noise_a_m2": 1}
        | {"duty_cycle": (0.5, DIPOLE), "true_dipole_scale": 0.9},
    ),
    "Box": ("spacecraft.box.", {"size_m": [2, 2, 2], "center_of_mass_m": [0, 0, 0], **SURFACE}),
    "Facet": (
        "spacecraft.facets.0.",
        {"area_m2": 2, "normal": [1, 0, 0], "center_m": [0, 1, 0], **SURFACE},
    ),
    "Orbit": (
        "orbit.",
        {
            "altitude_km": (500, {"orbit": {"altitude_km": 450}}),
            "semi_major_axis_km": 7000,
            "eccentricity": 0.01,
            "inclination_deg": 60,
            "raan_deg": 10,
            "argument_of_perigee_deg": 10,
            "true_anomaly_deg": 10,
            "j2": True,
            "tle": (
                [ISS[0], ISS[1].replace("51.6423", "51.6432")],
                {"orbit": {"tle": ISS}},
            ),
            "epoch": "2026-03-21",
        },
    ),
    "Omm": (
        "orbit.omm.",
        given({"orbit": {"omm": FIELDS}}, MEAN_ELEMENTS | {"EPOCH": "2026-05-01"}),
    ),
    "EnvironmentSettings": (
        "environment.",
        {
            "magnetic_field": "dipole",
            "fixed_field_nt": ([1e4, 0, 0], FIXED_FIELD),
            "gravity_gradient": False,
            "solar_pressure_model": "flat_panel",
            "density_kg_m3": 0,
            "solar_activity": "high",
            "solar_flux_w_m2": 0,
        },
    ),
    "SensorSettings": (
        "sensors.",
        {
            "attitude_noise_deg": 1,
            "rate_noise_deg_s": 1,
            "magnetometer_bias_nt": [9, 0, 0],
            "magnetometer_noise_nt": 9,
            "tachometer_noise_rad_s": 1,
            "rate_bias_deg_s": 1,
            "rate_bias_walk_deg_s_per_sqrt_s": 1,
            "sun_noise_deg": (2, ESTIMATING),
            "true_magnetometer_scale": [1.1, 1, 1],
            "tachometer_step_rad_s": 1,
            **given(GLITCHING, {"tachometer_glitch_rad_s": 9, "tachometer_glitch_interval_s": 2}),
        },
    ),
    "SolarActivity": (
        "environment.solar_activity.",
        given({"environment.solar_activity": {"f107": 90, "ap": 5}}, {"f107": 200, "ap": 50}),
    ),
    "OnboardErrors": (
        "onboard_errors.",
        given(
            UNCERTAIN | {"uncertainty": None}, {"along_track_km": 9, "field_nt": 99, "sun_deg": 1}
        ),
    ),
    "Uncertainty": (
        "uncertainty.",
        given(UNCERTAIN, SPREADS)
        | {
            "duty_cycle": (0.5, UNCERTAIN | DIPOLE),
            "tachometer_glitch_rad_s": (5, UNCERTAIN | {"duration_s": 6000, "step_s": 1}),
        },
    ),
    "StarTracker": (
        "sensors.star_tracker.",
        given(STARS, {"noise_deg": 1, "outage_s": 3, "first_outage_at_s": 1, "outage_period_s": 4}),
    ),
    "EstimatorSettings": (
        "estimator.",
        given(UNCERTAIN, {"initial_error_deg": 5, "magnetometer_bias_nt": 5000}),
    ),
    "Detection": (
        "supervisor.detection.",
        given(DETECTING, {"sigmas": 20, "model_tolerance": 1, "body_rate_rad_s": 3}),
    ),
    "Auto": ("controller.", {}),
    "AdaptivePid": law_cases(
        "adaptive_pid", {"faults": []}, {"bandwidth_rad_s": 0.01, "bias_share": 0.8}
    ),
    "RateDamping": law_cases("rate_damping", {}, {"bandwidth_rad_s": 1e-3}),
    "MagneticLq": law_cases(
        "magnetic_lq",
        LOOKING_AHEAD,
        {
            "bias_n_m_s": 1e-3,
            "bandwidth_rad_s": 0.05,
            "lost_axis_bandwidth_rad_s": 0.005,
            "bias_share": 0.1,
            "angle_scale_deg": 2,
            "momentum_share": 1,
            "dipole_share": 1,
        },
    ),
    "Initial": (
        "initial.",
        {
            "attitude_wxyz": [1, 0, 0, 0],
            "rate_rad_s": [0.1, 0, 0],
            "momentum_n_m_s": [1, 0, 0],
            "panel_angle_deg": ([10], PANELS),
            "wheel_speed_rad_s": [0, 0, 0, 0],
        },
    ),
    "Target": (
        "target.",
        {
            "type": "nadir",
            "attitude_wxyz": [0, 1, 0, 0],
            "boresight": [1, 0, 0],
            "direction": ([0, 1, 0], {"target.boresight": [1, 0, 0]}),
        },
    ),
    "Constant": (
        "controller.",
        {
            "wheel_torque_n_m": ([1, 0, 0, 0], CONSTANT),
            "dipole_a_m2": ([1, 0, 0], CONSTANT),
            "panel_rate_deg_s": ([1], PANELS),
        },
    ),
    "QuaternionFeedback": ("controller.", FEEDBACK),
    "PotentialFunction": law_cases(
        "potential_function",
        NADIR,
        {**FEEDBACK, "alpha": 0.01, "width_nt": 2e4, "gradient": "paper", "all_terms": True},
    ),
    "Prediction": (
        "controller.prediction.",
        given(PREDICTING, {"horizon_s": 3000, "threshold": 0.01})
        | given(PREDICTING | {"controller.prediction.horizon_s": 3000}, {"min_arc_deg": 300}),
    ),
    "PitchBias": law_cases(
        "pitch_bias",
        NADIR | {"spacecraft.wheels.0.max_torque_n_m": 9, "spacecraft.wheels.1.max_torque_n_m": 9},
        {key: FEEDBACK[key] for key in ("kp_n_m", "kd_n_m_s", "lost_axis_gain")}
        | {"bias_n_m_s": 0.1, "momentum_gains_per_s": [1, 1, 1], "max_steering_deg_s": 1e-3},
    ),
    "So3Damped": law_cases(
        "so3_damped", SLEW, {**TRACKING, "softening": 9, "as_printed": True, "open_loop": True}
    ),
    "So3Joint": law_cases("so3_joint", SLEW, {**TRACKING, "softening": 9}),
    "So3Smooth": law_cases("so3_smooth", SLEW, TRACKING),
    "SolarLq": law_cases("solar_lq", SOLAR, LQ),
    "SolarPolePlacement": law_cases(
        "solar_pole_placement",
        SOLAR,
        {**LQ, "poles_per_s": [[-0.01, 0.01], [-0.02, 0.01], [-1e-3, 0], [-1e-4, 0]]},
    ),
    "SingleAxisA": law_cases(
        "single_axis_a",
        ONE_AXIS,
        {**SINGLE_AXIS, **WEIGHTS, "switch_rate_rad_s": 1e-3, "switch_angle_deg": 1e-3},
    ),
    "SingleAxisB": law_cases(
        "single_axis_b", ONE_AXIS, {**SINGLE_AXIS, "kpsi_per_s": 0.02, "shortest_way": False}
    ),
    "DualModeMpc": law_cases(
        "dual_mode_mpc", STEERING, {**MPC, "inertia_kg_m2": [0.03, 0.05, 0.06]}
    ),
    "PanelMpc": law_cases("panel_mpc", STEERING, MPC),
    "DeepSpaceSun": (
        "environment.sun.",
        given(DEEP_SPACE, {"direction": [1, 0, 0], "distance_au": 2, "orbit_normal": [1, -1, 0]}),
    ),
    "Panel": (
        "spacecraft.panels.0.",
        given(
            PANELS,
            {"name": "wing", "axis": [0, 0, 1], "normal": [1, 0, 1], "area_m2": 2, **SURFACE}
            | {"center_m": [0, 3, 0], "inertia_kg_m2": [1, 1, 1], "max_angle_deg": 5}
            | {"max_rate_deg_s": 1},
        ),
    ),
    "FlexibleMode": (
        "spacecraft.panels.0.modes.0.",
        given(PANELS, {"frequency_hz": 2, "damping_ratio": 0.1, "coupling_sqrt_kg_m": [0, 0.5, 0]}),
    ),
    "Slew": (
        "target.slew.",
        given(
            SLEW,
            {
                "from_wxyz": [1, 0, 0, 0],
                "start_s": 3,
                "duration_s": 50,
                "profile": "constant",
                "weight": 2,
            },
        )
        | given(
            SLEW | {"faults": [], "target.slew.still_axis": [0, 0, 1]}, {"still_axis": [1, 0, 0]}
        ),
    ),
    "AppliedTorque": (
        "environment.applied_torques.0.",
        given(WAVE, {"torque_n_m": [0, 1, 0], "period_s": 6, "phase_deg": 10}),
    ),
    "SupervisorSettings": (
        "supervisor.",
        {"detection_delay_s": 1} | given({"recovery.law": "constant"}, {"recovery_for": ["rw_4"]}),
    ),
    "Coast": ("faults.1.", passing_cases("coast")),
    "Friction": (
        "faults.1.",
        passing_cases("friction", torque_n_m=1e-3)
        | given(second_fault("friction", torque_n_m=1e-3), {"torque_n_m": 2e-3, "ramp_s": 3}),
    ),
    "FrozenTachometer": ("faults.1.", passing_cases("tachometer")),
    "Seize": ("faults.1.", fault_cases("seize")),
    "SpinDown": (
        "faults.1.",
        fault_cases("spin_down", time_constant_s=1)
        | {"time_constant_s": (2, second_fault("spin_down", time_constant_s=1))},
    ),
    "ReducedTorque": (
        "faults.1.",
        passing_cases("reduced_torque", fraction=0.5)
        | {"fraction": (1e-4, second_fault("reduced_torque", fraction=0.5))},
    ),
    "StuckTorque": (
        "faults.1.",
        passing_cases("stuck_torque") | {"torque_n_m": (0.01, second_fault("stuck_torque"))},
    ),
    "Requirement": ("requirement.", {"max_error_deg": 1, "after_s": 5, "after_fault_s": 1}),
    **MORE_SECTIONS,
}
CASES = {name: (place, keys | MORE_KEYS.get(name, {})) for name, (place, keys) in CASES.items()}


def test_every_key_has_a_case():
    schema = Scenario.model_json_schema()
    missing = {
        f"{name}.{key}"
        for name, section in {"Scenario": schema, **schema["$defs"]}.items()
        if not _is_dispersion(name)
        for key, value in section.get("properties", {}).items()
        if key not in CASES[name][1] and "$ref" not in json.dumps(value) and "const" not in value
    }
    # A wrong format is refused, and the description is for the report: both have their own tests.
    assert missing == {"Scenario.format", "Scenario.description"} | WARNED_OF


def _is_dispersion(name):
    """These act on campaigns, and test_dispersions.py has each of their keys."""
    kind = getattr(dispersions, name, None) or getattr(fault_dispersions, name, object)
    return isinstance(kind, type) and issubclass(kind, dispersions.Dispersion)


@cache
def outcome(text):
    """What was computed, without the parts of the summary that only repeat the input."""
    overrides = json.loads(text)
    run = simulate(overrides.pop("shipped", BASE), overrides=overrides)
    verdict = [run.summary[key] for key in ("name", "requirement_met", "pointing_error_deg")]
    return list(run.columns), run.rate_rad_s.tolist(), verdict


@pytest.mark.filterwarnings("ignore::att_sim.errors.ScenarioWarning")
@pytest.mark.parametrize(
    ("section", "key"), [(name, key) for name, (_, keys) in CASES.items() for key in keys]
)
def test_key_changes_the_result(section, key):
    place, keys = CASES[section]
    value, setup = keys[key] if isinstance(keys[key], tuple) else (keys[key], {})
    if "shipped" not in setup:
        setup = {"controller.law": "quaternion_feedback", **setup}
    assert outcome(json.dumps({**setup, place + key: value})) != outcome(json.dumps(setup))
