import shutil
from pathlib import Path

import numpy as np
import pytest
from processes import cli
from support import ROOT, read_summary

import att_sim
from att_sim.studies.reproduce.doc_tables import update_pages
from att_sim.studies.reproduce.experiments import thinned, within_from
from att_sim.studies.reproduce.papers import biggs2018
from att_sim.studies.reproduce.study import PAPERS


def test_the_command_gives_the_verdicts_of_the_docs_and_keeps_its_scenarios():
    done = cli("reproduce", "biggs2018", "--quick", "--out", "o")
    assert done.returncode == 0, done.stderr
    claims = read_summary("o")["claims"]
    refuted = [claim["claim"] for claim in claims if claim["verdict"] == "not reproduced"]
    assert len(claims) == 8
    assert len(refuted) == 2
    assert all("as printed" in claim for claim in refuted)
    page = (ROOT / "docs/papers/biggs2018.md").read_text(encoding="utf-8").splitlines()
    for claim in claims:
        assert any(claim["claim"] in row and f"| {claim['verdict']} |" in row for row in page)
    repeated = att_sim.simulate("o/scenarios/biggs2018_so3_damped.yaml").summary
    assert any(f"from {repeated['settled_at_s']:.1f} s" in claim["measured"] for claim in claims)

    shutil.copytree(ROOT / "docs/papers", "pages")
    update_pages(Path("o"), Path("pages"))
    assert len(Path("pages/biggs2018.md").read_text(encoding="utf-8").splitlines()) == len(page)
    assert cli("reproduce", "biggs2018", "--out", "o").returncode == 2


def test_a_verdict_follows_from_the_numbers(monkeypatch):
    monkeypatch.setattr(biggs2018, "PUBLISHED_COSTATE", biggs2018.PUBLISHED_COSTATE + 0.01)
    monkeypatch.setattr(biggs2018, "_printed_law", lambda experiments: None)
    first = att_sim.reproduce("biggs2018", quick=True).summary["claims"][0]
    assert (first["claim"][:9], first["verdict"]) == ("Co-states", "not reproduced")


def test_an_unknown_paper_is_refused_with_the_nearest():
    with pytest.raises(att_sim.InputError, match='Did you mean "biggs2018"'):
        att_sim.reproduce("biggs")


@pytest.mark.parametrize("paper", PAPERS)
def test_each_paper_has_its_page_and_table(paper):
    assert "| Verdict |" in (ROOT / f"docs/papers/{paper}.md").read_text(encoding="utf-8")


def test_thinning_keeps_peaks_and_settling_ignores_an_early_dip():
    times = np.arange(10_000.0)
    values = np.where(times == 4321, 9.0, np.exp(-times / 100))
    assert thinned(times, values)[1].max() == 9
    assert within_from(times, values, 0.5) == 4322
    assert within_from(times, 1 + values, 0.5) == np.inf
