"""No option replaces or deletes a file that we did not write, and a full disk spoils none."""

import json
import resource
import shutil
from pathlib import Path

import pytest
from processes import cli
from support import ROOT, cubesat, free_flyer, read_summary

import att_sim
from att_sim import InputError

ONE_WHEEL = cubesat({"wheels": [{"axis": [0, 0, 1]}]}, duration_s=20)
RUN = ("scenario.yaml", "timeseries.csv", "summary.json", "report.html")
CAMPAIGN = ("scenario.yaml", "runs.csv", "results.sqlite", "summary.json", "report.html")
PAGES = ("summary.json", "report.html")
RATES = {"rate_deg_s": "x,y,z"}


def telemetry():
    Path("t.csv").write_text("utc,x,y,z\n2026-01-01T00:00:00,1,2,3\n")
    return "t.csv"


# Each command, with the names that it writes.
COMMANDS = {
    "run": (lambda _, **to: att_sim.run(free_flyer(), **to), (*RUN, "bag")),
    "analyze": (lambda bag, **to: att_sim.analyze(bag, **to), RUN),
    "overlay": (lambda bag, **to: att_sim.analyze([bag, bag], **to), (*PAGES, "plotting.js")),
    "replay": (lambda bag, **to: att_sim.replay(bag, **to), RUN),
    "campaign": (lambda _, **to: att_sim.run_campaign(free_flyer(), 1, workers=1, **to), CAMPAIGN),
    "survive": (
        lambda _, **to: att_sim.survive(ONE_WHEEL, 1, workers=1, **to),
        (*PAGES, "matrix.csv", "plotting.js"),
    ),
    "import": (
        lambda _, **to: att_sim.import_telemetry(telemetry(), columns=RATES, **to),
        (*PAGES, "bag"),
    ),
    "design": (lambda _, **to: att_sim.design_slew("slew_tracking", **to), RUN),
}
NAMES = {name for _, names in COMMANDS.values() for name in names}
MINE = {"summary.json": '{"format": 1}', "timeseries.csv": "time_s,attitude_w,attitude_x\n0,1,0\n"}


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def put_mine(folder, name):
    path = Path(folder, "bag/bag.mcap" if name == "bag" else name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(MINE.get(name, "mine\n"))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_users_file_in_the_way_stops_the_command_and_force_is_not_advised(command, short_demo):
    write, names = COMMANDS[command]
    for name in names:
        put_mine(out := f"with-{name}", name)
        before = contents(out)
        for force in (False, True):
            with pytest.raises(InputError, match=f"{name}: was not written by") as refusal:
                write(short_demo.out, out=out, force=force)
            assert "--force" not in str(refusal.value)
        assert contents(out) == before


@pytest.mark.parametrize("command", COMMANDS)
def test_force_replaces_our_own_and_leaves_a_users_that_are_not_in_the_way(command, short_demo):
    write, names = COMMANDS[command]
    for name in NAMES - set(names) - {"timeseries.csv"}:
        put_mine("o", name)
    mine = contents("o")
    write(short_demo.out, out="o")
    write(short_demo.out, out="o", force=True)
    assert mine.items() <= contents("o").items()
    assert not list(Path("o").rglob("*.part"))


def test_reproduce_keeps_a_users_report():
    put_mine("o", "report.html")
    with pytest.raises(InputError, match="was not written by"):
        att_sim.reproduce("biggs2018", quick=True, out="o", force=True, workers=1)


def test_an_input_is_never_an_output():
    Path("scenario.yaml").write_text(json.dumps(cubesat()))
    att_sim.run(cubesat(), out="o")
    Path("link.yaml").symlink_to("o/scenario.yaml")
    before = contents(".")
    for write in (
        att_sim.run,
        att_sim.design_layout,
        lambda s, **to: att_sim.run_campaign(s, 1, **to),
    ):
        for source, out in (("scenario.yaml", "."), ("o/scenario.yaml", "o"), ("link.yaml", "o")):
            with pytest.raises(InputError, match="is this command's input"):
                write(source, out=out, force=True)
    assert contents(".") == before


def test_a_campaign_goes_on_from_its_own_scenario_without_touching_it():
    att_sim.run_campaign(free_flyer(), 1, out="o", workers=1)
    (stored := Path("o/scenario.yaml")).write_text(text := stored.read_text() + "# my note\n")
    assert att_sim.run_campaign(stored, 2, out="o", workers=1).summary["runs"] == 2
    assert stored.read_text() == text


@pytest.mark.parametrize("stored", [None, "run_format_1", "campaign_format_1"])
def test_a_scenario_of_ours_is_the_users_once_it_is_edited(stored):
    if stored:
        shutil.copytree(ROOT / "test/stored" / stored, "o")
    else:
        att_sim.run(free_flyer(), out="o", bag=False)
    (path := Path("o/scenario.yaml")).write_text(path.read_text().replace("seed: ", "seed: 7"))
    with pytest.raises(InputError, match=r"scenario\.yaml: was not written by att_sim, or has"):
        att_sim.run(free_flyer(), out="o", force=True)


@pytest.mark.parametrize("stored", sorted((ROOT / "test/stored").iterdir()), ids=lambda p: p.name)
def test_the_folders_of_a_release_still_count_as_ours(stored):
    shutil.copytree(stored, "o")
    COMMANDS["survive" if "survive" in stored.name else "run"][0](None, out="o", force=True)
    assert read_summary("o")["name"] == "scenario"
    assert not Path("o/runs.csv").exists()
    assert not Path("o/cases/1-rw").exists()


def test_a_link_to_one_of_our_files_is_the_users(short_demo):
    Path("o").mkdir()
    Path("o/report.html").symlink_to(short_demo.out / "report.html")
    with pytest.raises(InputError, match="was not written by"):
        att_sim.run(free_flyer(), out="o", force=True)


@pytest.mark.costly
@pytest.mark.parametrize("room", [100, 100_000])
@pytest.mark.parametrize(
    "words",
    [
        "run sat.yaml",
        "run sat.yaml --storage sqlite3",
        "analyze BAG",
        "analyze BAG BAG",
        "replay BAG",
        "campaign sat.yaml --runs 2",
        "survive sat.yaml --runs 1",
        "design singularities sat.yaml",
        "reproduce biggs2018 --quick",
        "import t.csv --column rate_deg_s=x,y,z",
        "init",
    ],
)
def test_a_full_disk_gets_one_message_and_leaves_no_half_report(
    words, room, short_demo, monkeypatch
):
    # Under the limit, Python would leave cut-off bytecode that breaks later imports.
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    telemetry()
    Path("sat.yaml").write_text(json.dumps(cubesat()))
    words = words.replace("BAG", str(short_demo.out)) + " --out o"
    words, room = ("init o/sat.yaml", room % 999) if words.startswith("init") else (words, room)
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))  # noqa: E731
    done = cli(*words.split(), preexec_fn=limit)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("failed: cannot write in o")
    assert "Traceback" not in done.stderr
    left = [path.name for path in contents("o")]
    assert not [name for name in left if name in (*PAGES, "sat.yaml") or name.endswith(".part")]
