"""`design_controllability`: whether sunlight gives back what the lost wheels took away."""

import math

import numpy as np

from att_control.design.solar_model import SolarModel, torque_and_stiffness
from att_control.laws.solar.limits import MAX_HOLD_OFFSET_DEG, solar_shortfall
from att_control.onboard import KnownCraft, axis_text
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import unit_rows
from att_sim.errors import InputError
from att_sim.recording.folder import Destination, Out
from att_sim.report.sheet import Marked, Sheet, axis, lines
from att_sim.results import RunResult, Summary
from att_sim.scenario.loader import Source, files_of, load_with_document
from att_sim.scenario.overrides import Overrides
from att_sim.studies.design.results import Finding, check_two_axes

TIMES_H = (1.0, 3.0, 10.0, 24.0, 48.0)

_METHOD = "After Petersen et al. (2016): linearised on target, at the initial wheel speeds."
_STATES = ("roll", "pitch", "yaw", "rate x", "rate y", "rate z")
_OFFSET_SHARES = np.linspace(0.02, 0.4, 20)


def design_controllability(
    scenario: Source, *, out: Out = None, overrides: Overrides = (), force: bool = False
) -> RunResult:
    """Test Theorems 1 to 4 of Petersen et al. (2016) on the craft that the faults leave."""
    checked, document = load_with_document(scenario, overrides, flown=False, laws=False)
    if not checked.environment.sun:
        text = "is needed: this tool is for deep space. Give it, in place of any orbit."
        raise InputError(document.message(("environment", "sun"), text))
    craft = checked.last_craft
    if not craft.mission.is_plain:
        text = "must be fixed in GCRF or in the Sun's frame, with no schedule. Change it."
        raise InputError(document.message(("target",), text))
    check_two_axes(craft, document)
    if not len(craft.plates()):
        raise InputError(document.message(("spacecraft",), "has no surface. Add a box or facets."))
    model = SolarModel.of(craft, craft.planned.wheel_speed)
    if shortfall := solar_shortfall(model, craft.lost_axis_B):
        reason = shortfall.reason[0].upper() + shortfall.reason[1:]
        verdict = ("The attitude cannot be held", f"{reason}. {shortfall.remedy}", "bad")
    else:
        explanation = (
            f"With no wheel about {axis_text(craft.lost_axis_B)}, solar pressure makes the linear "
            "model controllable. solar_lq can fly it."
        )
        verdict = ("The attitude can be held", explanation, "good")
    finding = Finding("controllability", checked, *verdict)

    values = _theorems(craft, model)
    sheet, (a, b) = finding.sheet(), model.matrices()
    _list_theorems(sheet, values)
    offsets, indices = index_by_offset(craft)
    plot_index(sheet, "Effort index, Eq. 60", offsets, indices)
    names = [
        n for n, h in zip(checked.spacecraft.wheel_names, craft.wheel_health, strict=True) if h
    ]
    sheet.table(
        "Linear model",
        "dx/dt = A x + B z, in radians and seconds, for the wheels' accelerations z.",
        ["d/dt of", *_STATES, *names],
        [
            [state, *(f"{value + 0.0:.4g}" for value in row)]
            for state, row in zip(_STATES, np.hstack([a, b]), strict=True)
        ],
    )
    values |= {
        "holds": shortfall is None,
        "a": a.tolist(),
        "b": b.tolist(),
        "times_h": TIMES_H,
        "effort_index": _finite([model.effort_index(3600 * hours) for hours in TIMES_H]),
        "offsets_m": offsets.tolist(),
        "effort_index_by_offset": [_finite(row) for row in indices.tolist()],
    }
    return finding.write(sheet, _METHOD, values, Destination(out, force, files_of(scenario)))


def _finite(values: list[float]) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values]


def _theorems(craft: KnownCraft, model: SolarModel) -> Summary:
    lost_B, turn = craft.lost_axis_B, model.nearest_hold(craft.lost_axis_B)
    suns = unit_rows(np.random.default_rng(0).standard_normal((200, 3)))
    plates, pressure = craft.plates(), craft.mission.world.solar_pressure
    largest = max(np.linalg.norm(torque_and_stiffness(plates, pressure, sun)[0]) for sun in suns)
    return {
        "lost_axis": lost_B.tolist(),
        "torque_n_m": model.torque_B.tolist(),
        "stiffness_n_m": model.stiffness_B.tolist(),
        "theorem_1_offset_deg": None if turn is None else math.degrees(np.linalg.norm(turn)),
        "theorem_2_torque_n_m": float(largest) if largest > 1e-12 * model.torque_scale else 0.0,
        "theorem_3_margin": model.theorem_3_margin(lost_B),
        "theorem_4_stiffness_n_m": float(np.linalg.norm(lost_B @ model.stiffness_B)),
        "rank": model.rank(),
        "singular_values": model.singular_values().tolist(),
    }


def _list_theorems(sheet: Sheet, found: Summary) -> None:
    offset_deg = found["theorem_1_offset_deg"]
    rows = (
        (
            "Theorem 1: the wheels can take up the torque on target",
            "no attitude nearby allows it"
            if offset_deg is None
            else f"{offset_deg:.3g}° from an attitude that allows it",
            offset_deg is not None and offset_deg <= MAX_HOLD_OFFSET_DEG,
        ),
        (
            "Theorem 2: some attitude brings a solar torque",
            f"up to {found['theorem_2_torque_n_m']:.3g} N m over 200 Sun directions",
            found["theorem_2_torque_n_m"] > 0.0,
        ),
        (
            "Theorem 3: no mode is out of the wheels' reach",
            f"margin {found['theorem_3_margin']:.3g}, of at most 1",
            found["theorem_3_margin"] > 1e-6,
        ),
        (
            "Theorem 4: a small turn brings a torque about the lost axis",
            f"{found['theorem_4_stiffness_n_m']:.3g} N m per radian",
            found["theorem_4_stiffness_n_m"] > 0.0,
        ),
        (
            "The scaled controllability matrix has full rank",
            f"rank {found['rank']}; singular values down to {found['singular_values'][-1]:.2g}",
            found["rank"] == 6,
        ),
    )
    marks = {True: Marked("yes").toned("good"), False: Marked("no").toned("bad")}
    table = [[test, value, marks[holds]] for test, value, holds in rows]
    sheet.table("Conditions", "", ["Condition", "Found", "Holds"], table)


def index_by_offset(craft: KnownCraft) -> tuple[Array, Array]:
    """Move the centre of mass sunward of the centre of area. The index is by [offset, time]."""
    plates, sun_B = craft.plates(), craft.mission.sun_on_target()[0]
    middle_B = plates["area"] @ plates["center_B"] / plates["area"].sum()
    size = np.linalg.norm(plates["center_B"] - middle_B, axis=1).max()
    offsets = _OFFSET_SHARES * (size or math.sqrt(plates["area"].sum()))
    shifts = ((offset + middle_B @ sun_B) * sun_B for offset in offsets)
    models = [SolarModel.of(craft, craft.planned.wheel_speed, shift) for shift in shifts]
    return offsets, np.array([[each.effort_index(3600 * h) for h in TIMES_H] for each in models])


def plot_index(sheet: Sheet, title: str, offsets: Array, indices: Array) -> None:
    if not np.isfinite(indices).any():
        sheet.warning(
            "No offset of the centre of mass along the Sun line gives a finite effort index."
        )
        return
    sheet.plot(
        title,
        "The most wheel effort that an error of unit size can need. Lower is better.",
        lines(offsets, indices, [f"in {hours:g} h" for hours in TIMES_H]),
        xaxis=axis("centre of mass, sunward of the centre of area (m)"),
        yaxis=axis("rad²/s³", type="log", tickformat=".0e", dtick=1),
    )
