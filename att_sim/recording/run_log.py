"""Collects a run as it goes, in bounded memory, and writes its CSV, summary and report."""

from pathlib import Path

from att_sim.engine.frames import Frames
from att_sim.recording import folder as names
from att_sim.recording.charts import Charts
from att_sim.recording.playback import Playback
from att_sim.recording.summary import to_json, verdict
from att_sim.recording.timeseries import Timeseries
from att_sim.report.run_page import RunPage, render
from att_sim.results import RunResult, Summary
from att_sim.scenario.schema import Scenario


class RunLog:
    def __init__(self, folder: Path, scenario: Scenario) -> None:
        self._folder, self.scenario = folder, scenario
        self._timeseries = Timeseries(folder / names.TIMESERIES, scenario)
        self._charts = Charts(scenario)
        self._playback = Playback(scenario)

    def add(self, frames: Frames) -> None:
        if frames.rows:
            for collector in (self._timeseries, self._charts, self._playback):
                collector.add(frames)

    def finish(self, summary: Summary) -> RunResult:
        (self._folder / names.SUMMARY).write_text(to_json(summary), encoding="utf-8")
        timeline = self.scenario.timeline
        page = RunPage(
            self.scenario.description,
            summary,
            verdict(summary),
            self._charts.data(),
            self._playback.data(),
            timeline.step_s,
            timeline.time_s(timeline.record_every),
        )
        (self._folder / names.REPORT).write_text(render(page), encoding="utf-8")
        return RunResult(self._folder, summary)
