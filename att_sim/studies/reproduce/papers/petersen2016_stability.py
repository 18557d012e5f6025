"""Section V of Petersen et al. (2016): left alone, the craft does not keep its attitude."""

from dataclasses import replace

import numpy as np

from att_control.design.solar_model import SolarModel
from att_dynamics.core.records import Array
from att_sim.studies.reproduce.claims import Reading
from att_sim.studies.reproduce.experiments import Changes, Experiments, curves

_SKEWED = {"spacecraft.box.center_of_mass_m": [0, 0.1, 0], "environment.sun.direction": [0, 1, 1]}
_NUDGED = {
    "controller": {"law": "constant"},
    "initial.attitude_wxyz": None,
    "initial.rate_rad_s": [1e-7, 1e-7, 1e-7],
    "duration_s": 20_000 * 3600,
    "step_s": 300,
    "record_period_s": 3600,
    "requirement": None,
}
_ZERO, _RANK_TOLERANCE = 1e-6, 1e-10  # in units of the nutation


def multiplicities(a: Array) -> tuple[int, int, int]:
    """Return how often 0 is an eigenvalue, its eigenvectors, and the real eigenvalues beside it."""
    unit_s = 1.0 / np.linalg.norm(a[3:, 3:], 2)
    scale = np.repeat([1.0, unit_s], 3)
    values = np.linalg.eigvals(scaled := unit_s * scale[:, None] * a / scale)
    is_zero = abs(values) < _ZERO
    vectors = 6 - np.linalg.matrix_rank(scaled, tol=_RANK_TOLERANCE)
    return int(is_zero.sum()), int(vectors), int(np.sum(~is_zero & (values.imag == 0.0)))


def study(experiments: Experiments, shipped: str) -> None:
    def model(name: str, changes: Changes) -> SolarModel:
        craft = experiments.scenario(name, shipped, {**_NUDGED, **changes}).last_craft
        return SolarModel.of(craft, craft.planned.wheel_speed)

    nominal = model("open_loop", {})
    dark = multiplicities(replace(nominal, stiffness_B=np.zeros((3, 3))).matrices()[0])
    experiments.claim(
        "Section V.A: without solar pressure the linear model is unstable",
        "0 is an eigenvalue 4 times, with 3 eigenvectors",
        "those counts",
        Reading("{} times, with {}".format(*dark), dark == (4, 3, 0)),
    )
    readings = []
    for label, each, assumptions in (
        ("With the Sun along y", nominal, ()),
        ("With it skewed", model("skewed", _SKEWED), ("the Sun is skewed, as in section IX.C",)),
    ):
        a, b = each.matrices()
        a[3:, :3] -= b[3:] @ np.linalg.pinv(b[3:]) @ a[3:, :3]  # Eq. 42
        found = multiplicities(a)
        words = "{}: {} times, with {}, and {} real".format(label, *found)
        readings.append(Reading(words, found == (3, 2, 1), assumptions))
    experiments.claim(
        "Section V.B: with it, and Eq. 42, the linear model is unstable too",
        "0 is an eigenvalue 3 times, with 2 eigenvectors, and 1 more is real",
        "those counts",
        *readings,
    )
    _drift(experiments, shipped)


def _drift(experiments: Experiments, shipped: str) -> None:
    runs = [
        experiments.fly(name, shipped, {**_NUDGED, **changes})
        for name, changes in (
            ("open_loop", {}),
            ("open_loop_dark", {"environment.solar_flux_w_m2": 0}),
        )
    ]
    hours, errors = runs[0].time_s / 3600, np.column_stack([run.pointing_error_deg for run in runs])
    early, late = (errors[hours <= end].max(axis=0) for end in (20, 20_000))
    experiments.claim(
        "Section V.C: a small rate makes the attitude drift away, with or without solar pressure",
        "verified by simulation",
        "the error grows tenfold from 20 h to 20,000 h. Ours, as the paper gives no figure",
        Reading(
            f"From 1e-7 rad/s about each axis, {early[0]:.2g}° and then {late[0]:.3g}° with it; "
            f"{early[1]:.2g}° and {late[1]:.3g}° without",
            (late > 10 * early).all(),
        ),
    )
    traces = curves(hours[1:], errors[1:], ["with solar pressure", "without"])
    experiments.plot(
        "Section V: open loop", "", traces, ("hours", "error (deg)"), log=True, wide=True
    )
