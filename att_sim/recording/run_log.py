"""Collects a run as it goes, in bounded memory, and writes its CSV, summary and report."""

from pathlib import Path

from att_sim.engine.frames import Frames
from att_sim.recording.charts import Charts
from att_sim.recording.description import describe
from att_sim.recording.file_names import TIMESERIES
from att_sim.recording.folder import write_pages
from att_sim.recording.playback import Playback
from att_sim.recording.summary import verdict
from att_sim.recording.timeseries import Timeseries
from att_sim.recording.wheel_health.findings import Health
from att_sim.report.run_page import RunPage, render
from att_sim.results import RunResult, Summary
from att_sim.scenario.cautions import cautions
from att_sim.scenario.schema import Scenario


class RunLog:
    def __init__(self, folder: Path, scenario: Scenario, plotting: str = "") -> None:
        """`plotting` leads from the folder to a script that several reports share."""
        self._folder, self.scenario, self._plotting = folder, scenario, plotting
        self._timeseries = Timeseries(folder / TIMESERIES, scenario)
        self._charts = Charts(scenario)
        self._playback = Playback(scenario)

    def add(self, frames: Frames) -> None:
        if frames.rows:
            for collector in (self._timeseries, self._charts, self._playback):
                collector.add(frames)

    def finish(self, summary: Summary, health: Health | None = None) -> RunResult:
        if health:
            health.write_scenario(self._folder)
        timeline = self.scenario.timeline
        page = RunPage(
            self.scenario.description,
            describe(self.scenario, cautions(self.scenario)),
            summary,
            verdict(summary),
            self._charts.data(),
            self._playback.data(),
            timeline.step_s,
            timeline.time_s(timeline.record_every),
            health.sheet() if health else None,
        )
        return write_pages(self._folder, summary, render(page, self._plotting))
