"""What the design tools share: their verdict, and the files that they write."""

from dataclasses import dataclass

from att_control.onboard import KnownCraft
from att_sim.errors import InputError
from att_sim.files import write_whole
from att_sim.recording.description import describe
from att_sim.recording.file_names import TIMESERIES
from att_sim.recording.folder import PAGES, Destination, claim_folder, write_pages
from att_sim.report.sheet import Sheet
from att_sim.results import RunResult, Summary
from att_sim.scenario.document import Document
from att_sim.scenario.schema import Scenario
from att_sim.version import __version__

FORMAT = 1


@dataclass(frozen=True)
class Finding:
    """A tool's answer in a few words, a sentence that backs it, and the colour of both."""

    tool: str
    scenario: Scenario
    headline: str
    explanation: str
    tone: str = "neutral"

    def sheet(self) -> Sheet:
        verdict = (self.headline, self.explanation)
        return Sheet(
            self.scenario.name,
            f"design {self.tool}",
            verdict,
            self.tone,
            describe(self.scenario, is_flown=False),
        )

    def write(
        self, sheet: Sheet, method: str, values: Summary, destination: Destination, table: str = ""
    ) -> RunResult:
        """`table` is the text of a `timeseries.csv`, for a tool that has one."""
        summary = {
            "format": FORMAT,
            "att_sim_version": __version__,
            "tool": self.tool,
            "name": self.scenario.name,
            "headline": self.headline,
            "explanation": self.explanation,
            **values,
        }
        writes = (*PAGES, TIMESERIES) if table else PAGES
        folder = claim_folder(destination, self.scenario, writes, suffix=f"-{self.tool}")
        if table:
            write_whole(folder / TIMESERIES, table)
        return write_pages(folder, summary, sheet.html(method))


def check_two_axes(craft: KnownCraft, document: Document) -> None:
    if (spanned := 3 - len(craft.lost_axes_B())) != 2:
        text = f"leave wheels that span {spanned} axes, and this tool is for two. Change them."
        raise InputError(document.message(("faults",), text))
