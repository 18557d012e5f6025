import re

import pytest
from support import ROOT

import att_sim
from att_sim.cli.python_reference import python_reference
from att_sim.recording.bags.topics import TYPES
from att_sim.scenario.key_reference import generated_files

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize(("name", "text"), generated_files().items(), ids=generated_files())
def test_generated_pages_are_current(name, text):
    assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run `make docs`"


def test_the_python_reference_is_current():
    assert (ROOT / "docs/python.md").read_text(encoding="utf-8") == python_reference()


def test_every_topic_is_documented_with_its_type():
    rows = (ROOT / "docs" / "topics.md").read_text(encoding="utf-8").splitlines()
    for topic, type_name in TYPES.items():
        short_type = type_name.replace("/msg", "")
        assert any(f"`{topic}`" in row and f"`{short_type}`" in row for row in rows), topic


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for name in att_sim.__all__:
        assert getattr(att_sim, name).__doc__
        assert f"`{name}" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]
