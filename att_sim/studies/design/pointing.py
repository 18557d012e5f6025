"""`design_pointing`: where one axis can point, at rest, with two wheels and residual momentum."""

import numpy as np

from att_control.design.pointing import PointingProblem
from att_control.laws.single_axis import pointing_shortfall
from att_control.onboard import axis_text
from att_dynamics.core.records import Array
from att_sim.errors import InputError
from att_sim.recording.folder import Destination, Out
from att_sim.report.sheet import BLUE, GREY, RED, Json, Sheet, axis
from att_sim.results import RunResult
from att_sim.scenario.loader import Source, files_of, load_with_document
from att_sim.scenario.overrides import Overrides
from att_sim.studies.design.results import Finding, check_two_axes

_METHOD = "The total momentum is that of the initial state, and the failed wheels are at rest."


def design_pointing(
    scenario: Source, *, out: Out = None, overrides: Overrides = (), force: bool = False
) -> RunResult:
    """Find whether the boresight can rest on its direction, in which attitudes, and where else."""
    checked, document = load_with_document(scenario, overrides, flown=False, laws=False)
    if (aim := checked.mission.target).type != "inertial" or not aim.boresight:
        text = "must be inertial, with a boresight. Give that, and a direction."
        raise InputError(document.message(("target",), text))
    craft = checked.last_craft
    check_two_axes(craft, document)
    problem, shortfall = PointingProblem.of(craft), pointing_shortfall(craft)
    if not problem.momentum:
        text = "has no momentum, so every attitude is within reach. Use `att-sim design slew`."
        raise InputError(document.message(("initial",), text))
    share = float(np.sin(np.radians(problem.reach_deg)))
    if shortfall:
        reason = shortfall.reason[0].upper() + shortfall.reason[1:]
        verdict = ("The direction cannot be held", f"{reason}. {shortfall.remedy}", "bad")
    else:
        explanation = (
            f"It is {abs(problem.elevation_deg):.1f} deg from the plane normal to the momentum, "
            f"and the boresight reaches {problem.reach_deg:.1f} deg: {100 * share:.1f}% of the sky."
        )
        verdict = ("The direction is within reach", explanation, "good")
    finding = Finding("pointing", checked, *verdict)

    to_speeds = problem.momentum * craft.wheel_shares_B() / craft.wheel_inertia[:, None]
    solutions = [
        {
            "attitude_wxyz": problem.attitude(number).tolist(),
            "wheel_speed_rad_s": (to_speeds @ problem.resting_direction_B(number)).tolist(),
        }
        for number in (1, 2) * problem.is_feasible
    ]
    sheet = finding.sheet()
    if solutions:
        sheet.table(
            "The two attitudes at rest",
            "A law's key `solution` chooses between them.",
            ["Solution", "attitude_wxyz", "Wheel speeds (rad/s)"],
            [
                [str(number), *(axis_text(np.array(values)) for values in solution.values())]
                for number, solution in enumerate(solutions, 1)
            ],
        )
    plot_reach(sheet, "Directions within reach", problem)
    values = {
        "feasible": shortfall is None,
        "momentum_n_m_s": (problem.momentum * problem.along_momentum_N).tolist(),
        "elevation_deg": problem.elevation_deg,
        "reach_deg": problem.reach_deg,
        "share_of_sky": share,
        "nearest_direction": problem.nearest_direction_N().tolist(),
        "solutions": solutions,
    }
    return finding.write(sheet, _METHOD, values, Destination(out, force, files_of(scenario)))


def sky_marks(directions: Array, name: str, color: str, symbol: str) -> Json:
    x, y, z = np.atleast_2d(directions).T
    place = {
        "x": np.degrees(np.arctan2(y, x)) % 360,
        "y": np.degrees(np.arctan2(z, np.hypot(x, y))),
    }
    marker = {"color": color, "size": 12, "symbol": symbol}
    return {**place, "name": name, "mode": "markers", "marker": marker, "cliponaxis": False}


def plot_reach(sheet: Sheet, title: str, problem: PointingProblem, wide: bool = True) -> None:
    ascension, declination = np.arange(0.0, 361.0, 2.0), np.arange(-90.0, 91.0, 2.0)
    east, north = np.meshgrid(np.radians(ascension), np.radians(declination))
    sky = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
    elevation = np.degrees(np.arcsin(np.minimum(1.0, abs(sky @ problem.along_momentum_N))))
    region = {
        "type": "contour",
        "x": ascension,
        "y": declination,
        "z": np.round(elevation, 2),
        "name": "within reach",
        "contours": {"type": "constraint", "operation": ">", "value": problem.reach_deg},
        "fillcolor": "rgba(0, 114, 178, 0.25)",
        "line": {"color": BLUE, "width": 1},
    }
    poles = np.array([problem.along_momentum_N, -problem.along_momentum_N])
    sheet.plot(
        title,
        "Shaded: where the boresight can rest, in GCRF.",
        [
            region,
            sky_marks(poles, "momentum", GREY, "x"),
            sky_marks(problem.direction_N, "target", RED, "star"),
        ],
        wide=wide,
        height=420 if wide else 300,
        xaxis=axis("right ascension (deg)", range=[0, 360], dtick=45),
        yaxis=axis("declination (deg)", range=[-90, 90], dtick=30),
    )
