import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from processes import cli
from scipy import stats
from support import ROOT, read_summary

import att_sim
from att_sim.studies.reproduce.claims import Claim, Reading, counted, is_majority, tables
from att_sim.studies.reproduce.doc_tables import MARK, update_pages
from att_sim.studies.reproduce.experiments import thinned, within_from
from att_sim.studies.reproduce.papers import biggs2018
from att_sim.studies.reproduce.study import PAPERS


def page_of(paper):
    return (ROOT / f"docs/papers/{paper}.md").read_text(encoding="utf-8")


def assert_verdicts_are_those_of_the_page(paper, summary):
    rows = [row.split(" | ") for row in page_of(paper).splitlines() if "reproduced" in row[-60:]]
    published = {row[0][2:]: row[-1][:-2] for row in rows if len(row) == 6}
    assert published == {
        each["claim"]: each["verdict"] + ": only a fit matches" * each["fitted"]
        for each in summary["claims"]
    }
    assert summary["improvements"]


def test_the_command_gives_the_verdicts_of_the_docs_and_keeps_its_scenarios():
    done = cli("reproduce", "biggs2018", "--quick", "--out", "o")
    assert done.returncode == 0, done.stderr
    assert_verdicts_are_those_of_the_page("biggs2018", summary := read_summary("o"))
    repeated = att_sim.simulate("o/scenarios/biggs2018_so3_damped.yaml").summary
    since = f"from {repeated['settled_at_s']:.1f} s"
    assert any(since in claim["measured"] for claim in summary["claims"])

    shutil.copytree(ROOT / "docs/papers", "pages")
    update_pages(Path("o"), Path("pages"))
    updated = Path("pages/biggs2018.md").read_text(encoding="utf-8")
    assert updated.partition(MARK)[0] == page_of("biggs2018").partition(MARK)[0]
    assert len(updated.splitlines()) == len(page_of("biggs2018").splitlines())
    assert cli("reproduce", "biggs2018", "--out", "o").returncode == 2


@pytest.mark.costly
@pytest.mark.parametrize("paper", [name for name in PAPERS if name != "biggs2018"])
def test_a_small_study_gives_the_verdicts_of_the_full_one(paper):
    assert_verdicts_are_those_of_the_page(paper, att_sim.reproduce(paper, quick=True).summary)


def test_a_verdict_follows_from_the_numbers(monkeypatch):
    monkeypatch.setattr(biggs2018, "PUBLISHED_COSTATE", biggs2018.PUBLISHED_COSTATE + 0.01)
    for costly_part in ("_tracking", "_disturbances", "_feasible_disturbances"):
        monkeypatch.setattr(biggs2018, costly_part, lambda *_: None)
    first = att_sim.reproduce("biggs2018", quick=True, workers=1).summary["claims"][0]
    assert (first["claim"][:9], first["verdict"]) == ("Co-states", "not reproduced")


def test_a_claim_counts_once_a_fit_confirms_nothing_and_an_assumption_stands_once():
    fails, holds = Reading("no", False), Reading("yes", True)
    assumed, fitted = (
        Reading("yes", True, ("a sign", "a gain")),
        Reading("yes", True, ("a gain",), True),
    )
    readings = [[holds, assumed], [fails, assumed], [fails, fitted], [fails, fails]]
    claims = [Claim.judged("paper", "claim", "", "", each) for each in readings]
    assert [each.verdict for each in claims] == [
        "reproduced",
        "reproduced with a stated assumption",
        "not reproduced",
        "not reproduced",
    ]
    assert counted(claims) == {"as_printed": 1, "with_assumption": 1, "only_fitted": 1, "failed": 1}
    rows, assumptions = (table.rows for table in tables(claims, []))
    assert [row[4] for row in rows] == ["", "1, 2", "2", ""]
    assert assumptions == [["1", "A sign"], ["2", "A gain"]]


def test_a_majority_is_one_that_the_binomial_test_finds():
    for runs in (6, 10, 30):
        for wins in range(runs + 1):
            chance = stats.binomtest(wins, runs, alternative="greater").pvalue
            assert is_majority(wins, runs) == (chance < 0.05)


def test_an_unknown_paper_is_refused_with_the_nearest():
    with pytest.raises(att_sim.InputError, match='Did you mean "biggs2018"'):
        att_sim.reproduce("biggs")


@pytest.mark.parametrize("paper", PAPERS)
def test_each_page_opens_with_the_counts_of_its_table(paper):
    page = page_of(paper)
    endings = ("| reproduced |", "assumption |", "only a fit matches |", "| not reproduced |")
    printed, *others = (page.count(ending) for ending in endings)
    counts = re.findall(r"\d+", page.splitlines()[2])
    assert list(map(int, counts)) == [printed, printed + sum(others), *others]


def test_thinning_keeps_peaks_and_settling_ignores_an_early_dip():
    times = np.arange(10_000.0)
    values = np.where(times == 4321, 9.0, np.exp(-times / 100))
    assert thinned(times, values)[1].max() == 9
    assert within_from(times, values, 0.5) == 4322
    assert within_from(times, 1 + values, 0.5) == np.inf
