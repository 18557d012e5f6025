"""`design_singularities`: for how long each wheel loss leaves the rods without leverage."""

from dataclasses import dataclass

import numpy as np

from att_control.design.singularities import FieldMap, losses
from att_control.laws.potential_function.prediction import SINGULARITY_THRESHOLD
from att_control.onboard import axis_text
from att_dynamics.core.records import Array
from att_sim.errors import InputError
from att_sim.recording.folder import Destination, Out
from att_sim.report.sheet import COLORS, RED, Sheet, axis, line
from att_sim.results import RunResult, Summary
from att_sim.scenario.document import Document
from att_sim.scenario.loader import Source, files_of, load_with_document
from att_sim.scenario.overrides import Overrides
from att_sim.scenario.schema import Scenario
from att_sim.studies.design.results import Finding

METHOD = (
    "After Mahfouz et al. (2020). The craft is on target, the orbit is as at its epoch, "
    "and the Earth is held still during each revolution."
)
_MAX_MAPS = 6


@dataclass(frozen=True)
class Survey:
    """Each loss of wheels that leaves a plane, against the field along a scenario's orbit."""

    field: FieldMap
    lost: list[list[str]]
    axes_B: Array
    threshold: float
    period_s: float

    @classmethod
    def of(cls, scenario: Scenario, document: Document, threshold: float) -> "Survey":
        if not 0.0 < threshold < 1.0:
            raise InputError(f"threshold: {threshold} is out of range. Use between 0 and 1.")
        mission = scenario.mission
        if not mission.orbit:
            raise InputError(document.message(("orbit",), "is needed for the field. Add one."))
        if not mission.is_plain:
            text = "must be fixed in GCRF or in the orbit frame, with no schedule. Change it."
            raise InputError(document.message(("target",), text))
        names, planes = scenario.spacecraft.wheel_names, losses(scenario.spacecraft.wheel_axes)
        if not planes:
            text = "no two of them span a plane. Give at least two on different axes."
            raise InputError(document.message(("spacecraft", "wheels"), text))
        return cls(
            FieldMap.of(mission, mission.orbit),
            [[names[index] for index in lost] for lost in planes],
            np.array(list(planes.values())),
            threshold,
            mission.orbit.period_s,
        )

    @property
    def labels(self) -> list[str]:
        return [" and ".join(names) or "no wheel" for names in self.lost]

    def cases(self) -> list[Summary]:
        peaks, arcs = self.field.survey(self.axes_B, self.threshold)
        return [
            {
                "failed": lost,
                "lost_axis": axis_B.tolist(),
                "largest_projection": float(peak.max()),
                "longest_arc_deg": float(arc.max()),
                "worst_node_deg": float(self.field.nodes_deg[np.argmax(arc + peak)]),
                "longest_arc_at_best_node_deg": float(arc.min()),
            }
            for lost, axis_B, peak, arc in zip(self.lost, self.axes_B, peaks, arcs, strict=True)
        ]

    def add_table(self, sheet: Sheet, title: str) -> None:
        sheet.table(
            title,
            f"An arc is singular where the field's direction has {self.threshold:g} or more "
            "along the lost axis.",
            [
                "Lost",
                "Lost axis",
                "Largest projection",
                "Longest arc",
                "At node",
                "At the best node",
            ],
            [
                [
                    label,
                    axis_text(np.array(case["lost_axis"])),
                    f"{case['largest_projection']:.3f}",
                    f"{case['longest_arc_deg']:.1f}°, about "
                    f"{case['longest_arc_deg'] / 360 * self.period_s:.0f} s",
                    f"{case['worst_node_deg']:.0f}° E",
                    f"{case['longest_arc_at_best_node_deg']:.1f}°",
                ]
                for label, case in zip(self.labels, self.cases(), strict=True)
            ],
        )

    def plot_revolution(self, sheet: Sheet, title: str, node_deg: float) -> None:
        node = int(np.argmin(abs(self.field.nodes_deg - node_deg)))
        curves = self.field.projections(self.axes_B[: len(COLORS)])[:, node]
        traces = [
            line(self.field.latitudes_deg, curve, f"{label} lost", color)
            for curve, label, color in zip(curves, self.labels, COLORS, strict=False)
        ]
        sheet.plot(
            title,
            f"One revolution with its node at {self.field.nodes_deg[node]:g}° E.",
            [*traces, line([0, 360], [self.threshold] * 2, "threshold", RED, "dash")],
            xaxis=axis("argument of latitude (deg)", range=[0, 360], dtick=45),
            yaxis=axis("field along the lost axis", range=[0, 1.02]),
        )

    def plot_map(self, sheet: Sheet, title: str, which: slice = slice(None)) -> None:
        """Map the largest projection on some of the lost axes."""
        grid = self.field.thinned(1, 4)
        values = np.round(grid.projections(self.axes_B[which]).max(axis=0), 3)
        place = {"x": grid.latitudes_deg, "y": grid.nodes_deg, "z": values}
        edge = self.threshold
        colors = [[0, "#ffffff"], [edge, "#7fb8d8"], [edge, "#e8806f"], [1, RED]]
        sheet.plot(
            title,
            "The field along the lost axis. Red is singular.",
            [{**place, "type": "heatmap", "zmin": 0, "zmax": 1, "colorscale": colors}],
            wide=False,
            showlegend=False,
            xaxis=axis("argument of latitude (deg)", dtick=90),
            yaxis=axis("node longitude (deg E)", dtick=90),
        )


def design_singularities(
    scenario: Source,
    *,
    out: Out = None,
    overrides: Overrides = (),
    force: bool = False,
    threshold: float = SINGULARITY_THRESHOLD,
) -> RunResult:
    """Find the singular arcs of each wheel loss, for the scenario's orbit, target and wheels."""
    checked, document = load_with_document(scenario, overrides, flown=False, laws=False)
    survey = Survey.of(checked, document, threshold)
    cases = survey.cases()
    label, worst = max(
        zip(survey.labels, cases, strict=True),
        key=lambda pair: (pair[1]["longest_arc_deg"], pair[1]["largest_projection"]),
    )
    if arc_deg := worst["longest_arc_deg"]:
        headline = f"Singular arcs of up to {arc_deg:.0f} deg"
        explanation = (
            f"With {label} lost, the field lies near the lost axis for that long at a time, "
            "and no magnetorquer has much leverage about it."
        )
    else:
        headline = "No singular arc"
        explanation = f"The field has at most {worst['largest_projection']:.3f} along a lost axis."
    finding = Finding("singularities", checked, headline, explanation, "bad" if arc_deg else "good")
    sheet = finding.sheet()
    survey.add_table(sheet, "Wheel losses that leave a plane")
    survey.plot_revolution(sheet, "The worst revolution", worst["worst_node_deg"])
    for index, name in enumerate(survey.labels[:_MAX_MAPS]):
        survey.plot_map(sheet, f"{name} lost", slice(index, index + 1))
    return finding.write(
        sheet,
        METHOD,
        {"threshold": threshold, "cases": cases},
        Destination(out, force, files_of(scenario)),
    )
