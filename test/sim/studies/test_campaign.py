"""What a campaign measures, stores and reports."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from browser import rendered, report_data
from processes import cli
from pytest import approx
from scipy import stats
from support import ROOT, fault, free_flyer, read_rows, read_summary

import att_sim
from att_sim.scenario.loader import load_scenario
from att_sim.studies.campaign.sampling import Sampler
from att_sim.studies.campaign.statistics import Statistics, wilson_interval
from att_sim.studies.campaign.summary import percent
from att_sim.studies.campaign.worker import fly_run

# It turns at a steady rate about x, so its error is that rate times the time.
DRIFTER = free_flyer(
    requirement={"max_error_deg": 30},
    dispersions=[{"type": "uniform", "key": "initial.rate_rad_s.0", "low": 0, "high": 0.05}],
)


@pytest.fixture(scope="module")
def drift(tmp_path_factory):
    return att_sim.run_campaign(DRIFTER, 100, out=tmp_path_factory.mktemp("drift"), workers=1)


def rates_deg_s(rows):
    return np.degrees([float(row["initial.rate_rad_s.0"]) for row in rows])


def test_rows_and_pass_rate_follow_the_closed_form(drift):
    rows = read_rows(drift.out)
    assert [int(row["run"]) for row in rows] == list(range(100))
    for row, rate in zip(rows, rates_deg_s(rows), strict=True):
        assert float(row["max_error_deg"]) == approx(20 * rate)
        assert row["passed"] == str(int(rate < 1.5))
        if rate > 1.5:
            assert float(row["first_missed_at_s"]) == approx(30 / rate + 0.05, abs=0.05)
    summary, passed = read_summary(drift.out), int(sum(rates_deg_s(rows) < 1.5))
    assert (summary["runs"], summary["passed"], summary["status"]) == (100, passed, "completed")
    assert summary["pass_rate_interval"] == approx(
        stats.binomtest(passed, 100).proportion_ci(method="wilson")
    )
    worst = np.argsort(-rates_deg_s(rows))[:10]
    assert [run["run"] for run in summary["worst_runs"]] == worst.tolist()


def test_the_report_shows_the_envelope_and_where_runs_stop_passing(drift):
    rates = rates_deg_s(read_rows(drift.out))
    envelope, *_, against_rate = report_data(drift.out)
    at_end = [trace["y"][-1] for trace in envelope["data"][:5]]
    expected = 20 * np.quantile(rates, [0, 1, 0.05, 0.95, 0.5], method="inverted_cdf")
    assert at_end == approx(expected, rel=0.011)
    (points,) = against_rate["data"]
    rate, share = np.degrees(points["x"]), np.array(points["y"])
    assert set(share[rate < 1.3]) == {100}
    assert set(share[rate > 1.7]) == {0}


def test_a_browser_draws_every_plot_of_the_report(drift):
    body, console = rendered(drift.out)
    assert (body.count("js-plotly-plot"), console) == (5, [])


@pytest.mark.parametrize(("passed", "runs"), [(0, 1), (1, 1), (0, 50), (99, 100), (10**4, 10**4)])
def test_the_interval_is_scipys_wilson_interval(passed, runs):
    expected = stats.binomtest(passed, runs).proportion_ci(method="wilson")
    assert wilson_interval(passed, runs) == approx(expected)


def test_a_share_reads_100_percent_only_if_it_is():
    assert list(map(percent, [1, 0.99996, 0.5, 0.00004, 0])) == [
        "100%",
        "99.996%",
        "50%",
        "0.004%",
        "0%",
    ]


def test_settling_counts_from_the_last_fault_and_judging_can_too():
    scenario = free_flyer(
        initial={"attitude_wxyz": [np.cos(0.1), np.sin(0.1), 0, 0], "rate_rad_s": [-0.01, 0, 0]},
        faults=[fault("coast", 2), fault("coast", 4, "rw_y")],
        requirement={"max_error_deg": np.degrees(0.0505), "after_fault_s": 6},
    )
    measures = fly_run(Sampler(load_scenario(scenario)), 0).measures
    assert measures["settling_time_s"] == approx(15 - 4)
    assert measures["max_error_deg"] == approx(np.degrees(0.1))
    assert measures["peak_error_deg"] == approx(np.degrees(0.2))
    assert measures["first_missed_at_s"] == approx(10)


def test_peak_wheel_momentum_is_the_impulse_that_the_wheel_took():
    outcome = fly_run(Sampler(load_scenario(free_flyer(torques=(0, -0.01, 0)))), 0)
    assert outcome.measures["peak_wheel_momentum_n_m_s"] == approx(0.2 * 8 / (8 - 0.02))


def test_with_no_dispersions_each_run_still_has_its_own_noise():
    scenario = free_flyer(controller=None, sensors={"attitude_noise_deg": 1}, seed=0)
    sampler = Sampler(load_scenario(scenario))
    assert len({fly_run(sampler, run).measures["rms_error_deg"] for run in range(10)}) == 10


def test_draws_that_are_not_valid_or_leave_a_fault_idle_are_counted_in_warnings():
    dispersions = [{"type": "uniform", "key": "faults.0.at_s", "low": -40, "high": 40}]
    sampler = Sampler(
        load_scenario(free_flyer(faults=[fault("coast", 1)], dispersions=dispersions))
    )
    outcomes = [fly_run(sampler, run) for run in range(40)]
    times = np.array([outcome.values["faults.0.at_s"] for outcome in outcomes])
    warnings = " ".join(Statistics(outcomes).warnings())
    assert times.min() >= 0
    assert f"In {sum(times >= 20)} of 40 runs: faults.0.at_s: the run ends at 20 s" in warnings
    assert re.search(r"In \d+ of 40 runs: drawn again.* faults.0.at_s: .* out of range", warnings)


def test_diverging_and_impossible_runs_are_counted_failures_and_names_stay_text():
    scenario = free_flyer(
        name="<b>x</b>",
        controller={"law": "quaternion_feedback"},
        initial={"rate_rad_s": [0.01, 0, 0]},
        requirement={"after_s": 1},
        dispersions=[
            {"type": "grid", "key": "controller.kd_n_m_s", "values": [5, 5000]},
            {"type": "grid", "key": "spacecraft.wheels.0.name", "values": ["=</script>"]},
            {"type": "grid", "key": "requirement.after_s", "values": [1, 15]},
            {"type": "grid", "key": "duration_s", "values": [20, 10]},
        ],
    )
    summary = att_sim.run_campaign(scenario, 8, out="o", workers=1).summary
    rows = read_rows("o")
    assert [row["status"] for row in rows] == 3 * ["completed", "failed"] + 2 * ["invalid"]
    assert (summary["passed"], summary["diverged"], summary["invalid"]) == (3, 3, 2)
    assert "body rate" in rows[1]["reason"]
    assert rows[0]["spacecraft.wheels.0.name"] == " =</script>"
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert "<b>x</b>" not in page
    assert "=</script>" not in page


def test_the_command_of_the_worst_run_repeats_it_exactly():
    done = cli("campaign", "cubesat_wheel_failure", "--runs", 4, "--set", "duration_s=1300")
    assert (done.returncode, "4 of 4 runs passed" in done.stdout) == (0, True)
    worst = read_summary("runs/cubesat_wheel_failure-campaign")["worst_runs"][0]
    assert worst["command"] in done.stdout
    assert cli(*shlex.split(worst["command"])[1:], "--out", "again").returncode == 0
    assert read_summary("again")["pointing_error_deg"]["max"] == worst["max_error_deg"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 4}, "seed was 0, and is now 4"),
        ({"overrides": ["dispersions.0.high=1"]}, "dispersions.0.high was 0.05, and is now 1.0"),
        ({"overrides": ["orbit.altitude_km=500"]}, "orbit was absent, and is now given"),
        ({"runs": 50}, "Ask for 100 or more"),
        ({"runs": 0}, "runs: 0 is out of range"),
        ({"workers": 0}, "workers: 0 is out of range"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "Give --workers or --scheduler"),
    ],
)
def test_a_changed_campaign_is_refused_with_the_reason_and_nothing_is_lost(drift, options, message):
    before = {path: path.read_bytes() for path in drift.out.iterdir()}
    with pytest.raises(att_sim.InputError, match=message):
        att_sim.run_campaign(DRIFTER, **{"runs": 100, "out": drift.out, **options})
    assert {path: path.read_bytes() for path in drift.out.iterdir()} == before


def test_a_run_and_a_campaign_replace_each_other_only_by_force(drift):
    shutil.copytree(drift.out, "o")
    with pytest.raises(att_sim.InputError, match="--force"):
        att_sim.run(DRIFTER, out="o")
    att_sim.run(DRIFTER, out="o", force=True)
    assert not Path("o/runs.csv").exists()
    with pytest.raises(att_sim.InputError, match="--force"):
        att_sim.run_campaign(DRIFTER, 2, out="o")
    assert att_sim.run_campaign(DRIFTER, 2, out="o", force=True, workers=1).summary["runs"] == 2


@pytest.mark.filterwarnings("ignore:.*was begun by att_sim")
@pytest.mark.parametrize("stored", sorted((ROOT / "test" / "stored").glob("campaign_format_*")))
def test_a_campaign_stored_by_a_release_still_opens_and_goes_on(stored):
    shutil.copytree(stored, "old")
    old = read_rows("old")
    att_sim.run_campaign("old/scenario.yaml", len(old) + 1, out="old", workers=1)
    *kept, added = read_rows("old")
    assert [{key: row[key] for key in old[0]} for row in kept] == old
    assert added["status"] == "completed"
