"""`design_sky`: which stars the wheels and magnetorquers that are left can hold, and how long."""

from dataclasses import replace

import numpy as np

from att_control.aims import Aim, aim_of
from att_control.design.holding import SPACING_S, Holding, day_ahead, waypoints_of
from att_control.targets import Target
from att_dynamics.core.records import Array, Table
from att_dynamics.core.rotations import rotate_rows, unit_rows
from att_dynamics.core.timeline import Timeline
from att_dynamics.core.vectors import ZERO
from att_env.environment import Environment
from att_env.models.constants import DAY_S
from att_sim.errors import InputError
from att_sim.recording.description import angle_text
from att_sim.recording.folder import Destination, Out
from att_sim.report.sheet import ORANGE, RED, Sheet, axis
from att_sim.results import RunResult
from att_sim.scenario.document import Document
from att_sim.scenario.loader import Source, files_of, load_with_document
from att_sim.scenario.overrides import Overrides
from att_sim.scenario.schema import Scenario
from att_sim.scenario.true_values import with_true_values
from att_sim.studies.design.pointing import sky_marks
from att_sim.studies.design.results import Finding

ASCENSIONS_DEG, DECLINATIONS_DEG = np.arange(0.0, 361.0, 5.0), np.arange(-90.0, 91.0, 5.0)

_LONGEST_S = DAY_S
_METHOD = (
    "The craft is stepped along its orbit on each target, with its nominal figures, its wheels "
    "starting at rest, and every fault from the start. Its magnetorquers balance the torque about "
    "the lost axes as those of fine_pointing do. Noise and friction are left out."
)


class SkyMap:
    def __init__(self, scenario: Scenario) -> None:
        scenario = with_true_values(scenario)
        self.boresight = scenario.target.boresight or (0.0, 0.0, 1.0)
        self.span_s = min(scenario.timeline.end_s, _LONGEST_S)
        craft, self._world = scenario.last_craft, scenario.mission.world
        star = self._star(0.0, 0.0)
        star = replace(star, rolls_freely=bool(scenario.target.judged_axis))
        self._craft = craft = craft.with_aims(star)
        waypoints, dipole_B = (
            _surroundings(scenario, self.span_s),
            scenario.spacecraft.residual_dipole_a_m2,
        )
        self._holding = Holding(craft, waypoints, dipole_B)
        self._planner = Holding(craft, waypoints_of(craft, day_ahead(craft, star)))
        is_whole = self.span_s == scenario.timeline.end_s
        self._first = min(int(scenario.judged_from_s / SPACING_S), len(waypoints) - 1) * is_whole

    def _star(self, ascension_deg: float, declination_deg: float) -> Aim:
        place = {"right_ascension_deg": ascension_deg, "declination_deg": declination_deg}
        return aim_of(
            Target.model_validate({"type": "star", "boresight": self.boresight, **place}),
            self._world,
        )

    def share_at(self, attitude: Array) -> float:
        return self._holding.share(unit_rows(attitude), ZERO, self._first)

    def best_share(self, aim: Aim) -> tuple[float, float]:
        """Return the share at the roll that the craft would choose, and that roll."""
        roll = self._planner.best_roll(np.array(aim.attitude), aim.boresight_B)
        return self.share_at(np.array(aim.rolled(roll).attitude)), roll

    def shares(self) -> Array:
        rows = [
            [self.best_share(self._star(east, north))[0] for east in ASCENSIONS_DEG[:-1]]
            for north in DECLINATIONS_DEG
        ]
        return np.column_stack([rows, np.array(rows)[:, 0]])


def _surroundings(scenario: Scenario, span_s: float) -> Table:
    timeline = Timeline.of(span_s, SPACING_S, None)
    around = Environment(
        scenario.spacecraft, scenario.orbit, scenario.environment, timeline, scenario.seed
    )
    around.prepare(steps := range(timeline.last_step + 1))
    return around.data.ephemeris.waypoints[1 : len(steps) + 1].copy()


def _check(scenario: Scenario, document: Document) -> None:
    craft = scenario.last_craft
    if not scenario.orbit:
        text = "is needed for gravity and the field. Add one, or use `att-sim design pointing`."
        raise InputError(document.message(("orbit",), text))
    if not craft.wheel_health.any():
        text = "leave no wheel, and magnetorquers alone hold no star finely. Keep one."
        raise InputError(document.message(("faults",), text))
    if len(craft.rod_span_B) < 2 or not np.isfinite(craft.rods["max_dipole"]).all():
        text = "must work on two axes or more, each with a max_dipole_a_m2."
        raise InputError(document.message(("spacecraft", "magnetorquers"), text))


def design_sky(
    scenario: Source, *, out: Out = None, overrides: Overrides = (), force: bool = False
) -> RunResult:
    """Map the share of the time for which the actuators that the faults leave hold each star."""
    checked, document = load_with_document(scenario, overrides, flown=False, laws=False)
    _check(checked, document)
    sky, mission = SkyMap(checked), checked.mission
    shares, needed = sky.shares(), mission.share_of_time
    areas = np.cos(np.radians(DECLINATIONS_DEG))
    share_of_sky = float(areas @ (shares[:, :-1] >= needed).mean(axis=1) / areas.sum())
    limit = angle_text(mission.max_error_deg or 1.0)
    explanation = (
        f"There the body axis {list(sky.boresight)} keeps within {limit} for {100 * needed:g}% of "
        f"{sky.span_s / 3600:.3g} h, at the best roll about it."
    )
    own = own_N = None
    if (aim := mission.target).type == "inertial":
        own = sky.best_share(aim)[0] if aim.rolls_freely else sky.share_at(np.array(aim.attitude))
        own_N = rotate_rows(unit_rows(aim.attitude), unit_rows(sky.boresight))
        explanation += f" The scenario's own target is held for {100 * own:.3g}% of the time."
    tone = "neutral" if own is None else "good" if own >= needed else "bad"
    finding = Finding(
        "sky", checked, f"{share_of_sky:.0%} of the sky can be held", explanation, tone
    )
    sheet = finding.sheet()
    _plot(sheet, checked, shares, own_N)
    values = {
        "boresight": list(sky.boresight),
        "duration_s": sky.span_s,
        "share_of_sky": share_of_sky,
        "target_share_of_time": own,
        "right_ascension_deg": ASCENSIONS_DEG.tolist(),
        "declination_deg": DECLINATIONS_DEG.tolist(),
        "share_of_time": shares.round(4).tolist(),
    }
    return finding.write(sheet, _METHOD, values, Destination(out, force, files_of(scenario)))


def _plot(sheet: Sheet, scenario: Scenario, shares: Array, own_N: Array | None) -> None:
    traces = [
        {
            "type": "heatmap",
            "x": ASCENSIONS_DEG,
            "y": DECLINATIONS_DEG,
            "z": np.round(100 * shares, 1),
            "zmin": 0,
            "zmax": 100,
            "colorscale": [[0, "#ffffff"], [0.9, "#9ecae1"], [0.999, "#4292c6"], [1, "#08519c"]],
            "colorbar": {"title": {"text": "% of time"}, "thickness": 14},
        }
    ]
    if scenario.orbit:
        pole_N = unit_rows(np.cross(*scenario.orbit.states(np.zeros(1)))[0])
        traces.append(sky_marks(np.array([pole_N, -pole_N]), "orbit's poles", ORANGE, "x"))
    if own_N is not None:
        traces.append(sky_marks(own_N, "target", RED, "star"))
    sheet.plot(
        "Share of the time held",
        "For a star in each direction of GCRF. The map turns with the orbit's node.",
        traces,
        height=460,
        legend={"orientation": "h", "y": 1, "yanchor": "bottom"},
        xaxis=axis("right ascension (deg)", range=[0, 360], dtick=45),
        yaxis=axis("declination (deg)", range=[-90, 90], dtick=30),
    )
