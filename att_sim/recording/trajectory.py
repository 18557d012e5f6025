"""`simulate`: fly a scenario on the direct engine and keep the result in memory."""

from dataclasses import dataclass

import numpy as np

from att_dynamics.as_built import as_built
from att_dynamics.core.events import Event
from att_dynamics.core.records import Array
from att_dynamics.core.rotations import rotate_rows
from att_sim.engine.direct import Flight
from att_sim.engine.frames import Frames
from att_sim.recording.columns import quantities
from att_sim.recording.envelope import Envelope
from att_sim.recording.summary import summarize, verdict
from att_sim.report.notebook import flight_card
from att_sim.results import Summary
from att_sim.scenario.defaults import resolved
from att_sim.scenario.loader import Plugins, Source, load_scenario, use_plugins
from att_sim.scenario.overrides import Overrides
from att_sim.scenario.schema import Scenario


@dataclass(frozen=True)
class Trajectory:
    """The true motion at each recorded step, one step a row.

    `momentum_n_m_s` is the total angular momentum in GCRF, `columns` has every column of
    `timeseries.csv` by its heading, and `summary` is what `summary.json` would hold.
    """

    time_s: Array
    pointing_error_deg: Array
    attitude_wxyz: Array
    rate_rad_s: Array
    wheel_speed_rad_s: Array
    momentum_n_m_s: Array
    columns: dict[str, Array]
    summary: Summary

    def __repr__(self) -> str:
        return f"<Trajectory of {len(self.time_s)} rows. {'. '.join(verdict(self.summary))}>"

    def _repr_html_(self) -> str:
        envelope = Envelope(buckets=300)
        envelope.add(self.time_s, self.pointing_error_deg[:, None])
        return flight_card(self.summary["name"], verdict(self.summary), *envelope.series(0))


def simulate(
    scenario: Source, *, seed: int | None = None, overrides: Overrides = (), plugins: Plugins = ()
) -> Trajectory:
    """Run a scenario as `run` does on the direct engine, but write nothing."""
    use_plugins(plugins)
    return fly_in_memory(load_scenario(scenario, overrides, seed))


def fly_in_memory(scenario: Scenario, give_up_deg: float = 180.0) -> Trajectory:
    """Fly a checked scenario, but stop soon after the error has passed `give_up_deg`."""
    checked = resolved(scenario)
    flight = Flight(checked)
    events: list[Event] = []
    timeline, rows = checked.timeline, 0
    layout = list(quantities(checked, Frames.empty(0)))
    most_rows = timeline.last_step // timeline.record_every + 2
    tables = [np.empty((most_rows, *column.values.shape[1:])) for column in layout]
    for leg in flight.legs():
        events += leg.events + leg.control_events
        first, rows = rows, rows + leg.frames.rows
        for table, column in zip(tables, quantities(checked, leg.frames), strict=True):
            table[first:rows] = column.values
        if np.degrees(leg.frames.pointing["error"].max(initial=0.0)) > give_up_deg:
            break
    named: dict[str, Array] = {}
    columns: dict[str, Array] = {}
    for column, table in zip(layout, tables, strict=True):
        named.setdefault(column.name, values := table[:rows])
        columns.update(zip(column.headings, np.atleast_2d(values.T), strict=True))
    wheel_speed = named.get("wheel_speed", np.zeros((len(named["time"]), 0)))
    momentum_B = as_built(checked.spacecraft, checked.seed).momentum_B(named["rate"], wheel_speed)
    for device in checked.spacecraft.devices:
        momentum_B += device.added_momentum_B(named)
    return Trajectory(
        time_s=named["time"],
        pointing_error_deg=named["pointing_error"],
        attitude_wxyz=named["attitude"],
        rate_rad_s=named["rate"],
        wheel_speed_rad_s=wheel_speed,
        momentum_n_m_s=rotate_rows(named["attitude"], momentum_B),
        columns=columns,
        summary=summarize(checked, flight.ending(), flight.monitor.tally, flight.signals, events),
    )
