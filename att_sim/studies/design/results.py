"""What the design tools share: their verdict, and the files that they write."""

from dataclasses import dataclass

from att_control.onboard import KnownCraft
from att_sim.errors import InputError
from att_sim.recording.folder import REPORT, SUMMARY, Out, claim_folder
from att_sim.recording.summary import to_json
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
        return Sheet(self.scenario.name, f"design {self.tool}", verdict, self.tone)

    def write(self, sheet: Sheet, method: str, values: Summary, out: Out, force: bool) -> RunResult:
        summary = {
            "format": FORMAT,
            "att_sim_version": __version__,
            "tool": self.tool,
            "name": self.scenario.name,
            "headline": self.headline,
            "explanation": self.explanation,
            **values,
        }
        text, page = to_json(summary), sheet.html(f"{method} att_sim {__version__}.")
        folder = claim_folder(out, self.scenario, force=force, suffix=f"-{self.tool}")
        (folder / SUMMARY).write_text(text, encoding="utf-8")
        (folder / REPORT).write_text(page, encoding="utf-8")
        return RunResult(folder, summary)


def check_two_axes(craft: KnownCraft, document: Document) -> None:
    if (spanned := 3 - len(craft.lost_axes_B())) != 2:
        text = f"leave wheels that span {spanned} axes, and this tool is for two. Change them."
        raise InputError(document.message(("faults",), text))
