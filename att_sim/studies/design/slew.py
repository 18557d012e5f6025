"""`design_slew`: plan a scenario's two-wheel slew, and plot it against the wheels' limits."""

import csv
import io
import math

import numpy as np

from att_control.guidance.extremals import cost
from att_control.guidance.path import slew_path
from att_control.guidance.timing import demands
from att_control.onboard import axis_text
from att_control.targets import Slew
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import angle_rows, conjugate_rows, multiply_rows, unit_rows
from att_dynamics.core.schema import BadKeyError
from att_sim.errors import InputError
from att_sim.recording.folder import Destination, Out
from att_sim.report.sheet import axis, line, lines, with_limits
from att_sim.results import RunResult
from att_sim.scenario.loader import Source, files_of, load_with_document
from att_sim.scenario.overrides import Overrides
from att_sim.studies.design.results import Finding

_METHOD = "After Biggs et al. (2018). The plan takes the total momentum to be zero."


def design_slew(
    scenario: Source, *, out: Out = None, overrides: Overrides = (), force: bool = False
) -> RunResult:
    """Plan the slew to the scenario's target for the wheels that its faults leave.

    Without a `target.slew` it starts at the initial attitude. `timeseries.csv` holds the plan.
    """
    checked, document = load_with_document(scenario, overrides, flown=False, laws=False)
    if checked.target.type != "inertial":
        raise InputError(document.message(("target", "type"), "a slew needs an inertial target."))
    with_slew = checked.target.model_copy(update={"slew": checked.target.slew or Slew()})
    try:
        target = checked.model_copy(update={"target": with_slew}).planned_target
    except BadKeyError as error:
        raise InputError(document.message(error.path, str(error))) from None
    slew, craft = target.slew, checked.last_craft
    assert slew
    path, needs, duration_s = slew_path(target), demands(target, craft), slew.duration_s or 0.0
    q_NR, rate, _ = path.motion(needs.elapsed, slew.profile)
    times, rate = slew.start_s + duration_s * needs.elapsed, rate / duration_s
    momentum, torque = needs.momentum / duration_s, needs.torque / duration_s**2
    to_go_deg = np.degrees(
        angle_rows(multiply_rows(conjugate_rows(unit_rows(target.attitude)), q_NR))
    )
    speed = np.linalg.norm(rate, axis=1)
    travel_deg = math.degrees(np.diff(times) @ (speed[1:] + speed[:-1]) / 2)

    fits = duration_s >= needs.least_duration_s
    finding = Finding(
        "slew",
        checked,
        f"{to_go_deg[0]:.1f} deg in {duration_s:g} s"
        + ("" if fits else ": too fast for the wheels"),
        f"The craft travels {travel_deg:.1f} deg and never turns about "
        f"{axis_text(unit_rows(slew.still_axis or ()))}. "
        f"The wheels' limits allow {needs.least_duration_s:.3g} s at the least.",
        "good" if fits else "bad",
    )
    names, working = checked.spacecraft.wheel_names, craft.wheel_health > 0.0
    used = [name for name, works in zip(names, working, strict=True) if works]
    sheet, shown = finding.sheet(), slice(None, None, 5)
    plots = (
        ("Angle to go", "deg", [line(times[shown], to_go_deg[shown], "to the target")]),
        ("Body rates", "deg/s", lines(times[shown], np.degrees(rate[shown]), "xyz")),
        *(
            (
                title,
                unit,
                with_limits(lines(times[shown], values[shown][:, working], used), limits[working]),
            )
            for title, unit, values, limits in (
                ("Wheel momentum", "N m s", momentum, craft.max_wheel_momentum),
                ("Motor torque", "N m", torque, craft.max_wheel_torque),
            )
        ),
    )
    for title, unit, traces in plots:
        sheet.plot(title, "", traces, wide=False, xaxis=axis("time (s)"), yaxis=axis(unit))
    values = {
        "slew": slew.model_dump(mode="json"),
        "costate": path.costate.tolist(),
        "cost": cost(path.costate, slew.weight),
        "angle_deg": float(to_go_deg[0]),
        "travel_deg": travel_deg,
        "least_duration_s": needs.least_duration_s,
        "peak_wheel_momentum_n_m_s": float(abs(momentum).max(initial=0.0)),
        "peak_wheel_torque_n_m": float(abs(torque).max(initial=0.0)),
    }
    plan = _as_csv(names, np.column_stack([times, q_NR, rate, momentum, torque]))
    return finding.write(sheet, _METHOD, values, Destination(out, force, files_of(scenario)), plan)


def _as_csv(wheels: tuple[str, ...], rows: Array) -> str:
    headings = [
        "time_s",
        *(f"attitude_{part}" for part in "wxyz"),
        *(f"rate_{part}_rad_s" for part in "xyz"),
        *(f"wheel_momentum_{name}_n_m_s" for name in wheels),
        *(f"wheel_torque_{name}_n_m" for name in wheels),
    ]
    csv.writer(text := io.StringIO()).writerows([headings, *rows.tolist()])
    return text.getvalue()
