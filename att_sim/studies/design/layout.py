"""`design_layout`: turn the wheel assembly away from the field, and write the new scenario."""

from dataclasses import replace

import numpy as np

from att_control.design.layout import CRITERIA, Freedom, best_turn, turn_matrix
from att_control.laws.potential_function.prediction import SINGULARITY_THRESHOLD
from att_control.onboard import axis_text
from att_dynamics.core.records import Array
from att_sim.errors import InputError
from att_sim.options import check_choice
from att_sim.recording.folder import Destination, Out
from att_sim.results import RunResult, Summary
from att_sim.scenario.document import Document
from att_sim.scenario.loader import Source, files_of, load_with_document, validate
from att_sim.scenario.overrides import Overrides
from att_sim.scenario.schema import Scenario
from att_sim.studies.design.results import Finding
from att_sim.studies.design.singularities import METHOD, Survey


def design_layout(
    scenario: Source,
    *,
    out: Out = None,
    overrides: Overrides = (),
    force: bool = False,
    threshold: float = SINGULARITY_THRESHOLD,
    criterion: str = "arc",
    about: str = "xyz",
    max_turn_deg: float = 180.0,
) -> RunResult:
    """Find the best turn of the wheel assembly, and write it into `out` as `scenario.yaml`.

    `criterion` is "arc", the longest singular arc, or "projection", Eq. 21 of Mahfouz et al.
    (2020). The turn is Rx Ry Rz, with only the angles named in `about`, and at most `max_turn_deg`.
    """
    check_choice("criterion", criterion, CRITERIA)
    if not about or not set(about) <= set("xyz"):
        raise InputError(f'about: "{about}" does not name axes. Use letters from xyz, such as x.')
    if not 0.0 < max_turn_deg <= 180.0:
        raise InputError(f"max-turn-deg: {max_turn_deg} is out of range. Use above 0, up to 180.")
    checked, document = load_with_document(scenario, overrides, flown=False, plugins=False)
    before = Survey.of(checked, document, threshold)
    freedom = Freedom(about, max_turn_deg)
    angles_deg = best_turn(before.field, before.axes_B, threshold, criterion, freedom)
    turn = turn_matrix(angles_deg)
    after, turned = replace(before, axes_B=before.axes_B @ turn.T), _with_turn(checked, turn)

    was, now = worst_of(before), worst_of(after)
    finding = Finding(
        "layout",
        turned,
        f"Longest singular arc: {now['longest_arc_deg']:.1f} deg, "
        f"from {was['longest_arc_deg']:.1f}",
        f"Turn the wheels by Rx({angles_deg[0]:.1f}) Ry({angles_deg[1]:.1f}) "
        f"Rz({angles_deg[2]:.1f}) deg. The largest projection is then "
        f"{now['largest_projection']:.3f}, from {was['largest_projection']:.3f}. "
        "scenario.yaml has the new axes, ready to run.",
    )
    sheet, craft = finding.sheet(), turned.spacecraft
    axes = zip(craft.wheel_names, checked.spacecraft.wheel_axes, craft.wheel_axes, strict=True)
    sheet.table(
        "Wheel axes",
        "In the body frame.",
        ["Wheel", "Before", "After"],
        [[name, axis_text(old), axis_text(new)] for name, old, new in axes],
    )
    after.add_table(sheet, "Wheel losses after the turn")
    before.plot_map(sheet, "Before, worst loss")
    after.plot_map(sheet, "After, worst loss")
    values = {
        "criterion": criterion,
        "threshold": threshold,
        "angles_deg": angles_deg.tolist(),
        "wheel_axes": craft.wheel_axes.tolist(),
        "before": was,
        "after": now,
        "cases": after.cases(),
    }
    method = f"{METHOD} The best of a global search by {criterion}; not proven to be the best."
    return finding.write(sheet, method, values, Destination(out, force, files_of(scenario)))


def worst_of(survey: Survey) -> Summary:
    cases = survey.cases()
    return {
        key: max(case[key] for case in cases) for key in ("longest_arc_deg", "largest_projection")
    }


def _with_turn(scenario: Scenario, turn: Array) -> Scenario:
    data = scenario.model_dump(mode="json", exclude_none=True)
    for wheel in data["spacecraft"]["wheels"]:
        for key in {"axis", "true_axis"} & set(wheel):
            wheel[key] = (turn @ np.array(wheel[key])).tolist()
    return validate(Document(data, "with the wheels turned,"), plugins=False)
