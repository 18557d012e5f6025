"""The folder of a study: what a new one may replace, and what a resumed one needs."""

from contextlib import suppress
from pathlib import Path

from att_sim.files import setting_up
from att_sim.recording.file_names import CONTROLLER, MATRIX, PLOTTING, REMEDY_PREFIX, RESULTS
from att_sim.recording.folder import (
    PAGES,
    Destination,
    refuse_foreign,
    refuse_inputs,
    remove,
    replaceable,
)
from att_sim.recording.ownership import is_generated_scenario, our_outputs
from att_sim.studies.campaign import store

CASES, ALL_LOST = "cases", "all_lost"
VERDICTS = (*PAGES, MATRIX)


def prepare_folder(folder: Path, destination: Destination) -> None:
    """Check everything before anything is removed. On resuming, each case checks its own."""
    writes = (*VERDICTS, PLOTTING)
    with setting_up(folder):
        found = [
            *sorted(folder.glob(f"{CASES}/*/{RESULTS}")),
            *folder.glob(f"{ALL_LOST}/{RESULTS}"),
        ]
        cases = [each.parent for each in found if each in our_outputs(each.parent)]
        if cases and not destination.force:
            refuse_foreign(folder, writes)
            return
        earlier = replaceable(folder, destination, writes)
        for case in cases:
            store.refuse_if_in_use(case / RESULTS)
            generated = [*case.glob(f"{REMEDY_PREFIX}*.yaml"), case / CONTROLLER]
            earlier += replaceable(case, destination, store.OUTPUTS)
            earlier += filter(is_generated_scenario, generated)
        refuse_inputs(earlier, destination)
        remove(earlier)
        for case in cases:
            with suppress(OSError):
                case.rmdir()
        (folder / CASES).mkdir(parents=True, exist_ok=True)
