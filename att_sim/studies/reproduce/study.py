"""`reproduce`: run the papers' studies, and write their claims and plots."""

from dataclasses import asdict
from importlib import import_module
from pathlib import Path

from att_dynamics.core.hints import suggestion
from att_sim.errors import InputError
from att_sim.files import setting_up
from att_sim.options import Progress
from att_sim.recording.description import describe
from att_sim.recording.folder import PAGES, Destination, Out, open_folder, write_pages
from att_sim.report.sheet import Sheet
from att_sim.results import RunResult, Summary
from att_sim.studies.campaign.pools import open_pool
from att_sim.studies.reproduce.claims import count_words, counted, tables
from att_sim.studies.reproduce.experiments import Experiments
from att_sim.version import __version__

FORMAT = 1
PAPERS = {
    "mahfouz2020": "Mahfouz, Pritykin and Biggs (2020)",
    "biggs2018": "Biggs, Bai and Henninger (2018)",
    "petersen2016": "Petersen, Leve, Flynn and Kolmanovsky (2016)",
    "single_axis": "Single-axis pointing with residual momentum",
    "jin2022": "Jin and Li (2022)",
}


def reproduce(
    paper: str | None = None,
    *,
    quick: bool = False,
    out: Out = None,
    force: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """Run the experiments of one paper, or of all, and write a verdict on each claim into `out`.

    `quick` flies fewer runs. `progress` is called with the papers done and the papers in all.
    """
    if paper is not None and paper not in PAPERS:
        raise InputError(f'no paper is named "{paper}". {suggestion(paper, PAPERS)}')
    chosen, studies = [paper] if paper else list(PAPERS), list[Experiments]()
    report_progress = progress or (lambda done, total: None)
    with open_pool(workers) as pool:
        folder = open_folder(Destination(out, force), f"reproduce-{paper or 'all'}", PAGES)
        with setting_up(folder):
            (scenarios := folder / "scenarios").mkdir(exist_ok=True)
        for name in chosen:
            experiments = Experiments(
                name, quick, pool, scenarios, lambda: report_progress(len(studies), len(chosen))
            )
            import_module(f"att_sim.studies.reproduce.papers.{name}").study(experiments)
            studies.append(experiments)
            result = _write(folder, studies, quick, finished=len(studies) == len(chosen))
            report_progress(len(studies), len(chosen))
    return result


def verdict(summary: Summary) -> tuple[str, str]:
    headline, detail = count_words(summary["counts"])
    return headline, detail + " Quick: these verdicts rest on few runs." * summary["quick"]


def _write(folder: Path, studies: list[Experiments], quick: bool, *, finished: bool) -> RunResult:
    claims = [claim for experiments in studies for claim in experiments.claims]
    summary = {
        "format": FORMAT,
        "att_sim_version": __version__,
        "status": "completed" if finished else "interrupted",
        "quick": quick,
        "claims": [asdict(claim) for claim in claims],
        "counts": counted(claims),
        "improvements": [asdict(ours) for each in studies for ours in each.improvements],
    }
    sheet = Sheet(
        "att-sim reproduce",
        ", ".join(experiments.paper for experiments in studies),
        verdict(summary),
    )
    for experiments in studies:
        sheet.heading(PAPERS[experiments.paper])
        for table in tables(experiments.claims, experiments.improvements):
            note = ". ".join(count_words(counted(experiments.claims)))
            sheet.table(table.title, note * (table.title == "Claims"), table.headings, table.rows)
        sheet.extend(experiments.sheet)
        for scenario in experiments.first_of_each.values():
            sheet.describe(describe(scenario), scenario.name)
    footer = (
        "Plots are redrawn from our runs; the published figures were not available to compare. "
        "The first scenario on each craft is described; the folder scenarios has them all."
    )
    return write_pages(folder, summary, sheet.html(footer))
