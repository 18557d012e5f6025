import re
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from browser import rendered, report_data
from pytest import approx
from support import LOW_ORBIT, cubesat, fault, free_flyer, read_csv

import att_sim
from att_sim.recording.envelope import MAX_BUCKETS, Envelope
from att_sim.studies.campaign.report import pass_rates

HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.mark.parametrize("seed", range(5))
def test_thinning_keeps_every_isolated_peak_and_invents_no_sample(seed):
    random = np.random.default_rng(seed)
    times = np.arange(random.integers(50_000, 200_000)) / 10
    values = random.normal(size=(len(times), 2))
    spikes = np.arange(random.integers(1000), len(times), 1000)
    values[spikes, 1] = random.choice([-50, 50], len(spikes))
    envelope = Envelope()
    for rows in np.split(np.arange(len(times)), np.unique(random.integers(1, len(times), 40))):
        envelope.add(times[rows], values[rows])
    kept_times, kept = envelope.series(1)
    assert len(kept) <= 2 * MAX_BUCKETS + 2
    assert {times[0], times[-1], *times[spikes]} <= set(kept_times)
    assert (kept == values[np.rint(10 * kept_times).astype(int), 1]).all()


def test_the_largest_report_is_under_10_mb_and_keeps_each_extreme():
    random = np.random.default_rng(0)
    wheels = [{"axis": axis, "inertia_kg_m2": 0.01} for axis in random.normal(size=(32, 3))]
    rods = [{"axis": axis, "noise_a_m2": 1} for axis in random.normal(size=(12, 3))]
    scenario = free_flyer(
        craft={"wheels": wheels, "magnetorquers": rods, "residual_dipole_noise_a_m2": 1},
        orbit=LOW_ORBIT,
        controller=None,
        sensors={"attitude_noise_deg": 1e-3},
        step_s=0.123456789,
        duration_s=0.123456789 * (8 * MAX_BUCKETS - 2),  # every bucket is in use
    )
    att_sim.run(scenario, out="o", bag=False)
    assert Path("o/report.html").stat().st_size < 10e6
    csv, charts = read_csv("o"), {chart["key"]: chart for chart in report_data("o")["charts"]}
    for series in charts["momentum"]["series"]:
        momentum = 0.01 * csv[f"wheel_speed_{series['label']}_rad_s"]
        assert len(series["value"]) > 1.9 * MAX_BUCKETS
        assert (min(series["value"]), max(series["value"])) == approx(
            (momentum.min(), momentum.max()), rel=1e-5
        )
    poses = np.array(report_data("o")["playback"]["poses"])
    assert poses[:, 1].max() == approx(csv["pointing_error_deg"].max(), abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "headline"),
    [
        ({"requirement.max_error_deg": 90}, "Survived: requirement met"),
        ({"requirement.max_error_deg": 1}, "Did not survive: requirement missed"),
        ({"requirement.max_error_deg": 90, "faults": []}, "Requirement met, with no fault"),
        ({}, "No requirement set"),
        ({"controller.wheel_torque_n_m.0": 1e4}, "Run failed"),
    ],
)
def test_the_headline_answers_whether_it_survived(changes, headline):
    scenario = free_flyer([0.01, 0, 0], faults=[fault("coast", 9)])
    att_sim.run(scenario, out="o", overrides=changes, bag=False)
    assert f"<h1>{headline}</h1>" in Path("o/report.html").read_text(encoding="utf-8")


def test_a_browser_draws_every_chart_with_its_marks_and_fetches_nothing(short_demo):
    page, console = rendered(short_demo.out)
    assert console == []
    assert not re.search(r'(src|href)="(https?:)?//', page)
    titles = [
        "Pointing error",
        "Error about each axis",
        "Body rates",
        "Wheel momentum",
        "Magnetorquer dipole",
    ]
    assert re.findall("<h2>(.*?)</h2>", page) == [
        *titles,
        "Torques by source",
        "Attitude",
        "What was flown",
    ]
    assert page.count(">hand-over</text>") == 6
    assert page.count(">fault</text>") == 12
    assert page.count('class="js-line"') >= 2 + 3 + 4 + 4 + 6
    assert re.search(r'<input type="range"[^>]* max="150"', page)
    assert "holds nadir with two wheels" in page


def test_names_stay_text_in_the_report():
    scenario = free_flyer(name=HOSTILE, description=HOSTILE, faults=[fault("coast", 1, HOSTILE)])
    att_sim.run(scenario, out="o", overrides={"spacecraft.wheels.0.name": HOSTILE})
    page, console = rendered("o")
    assert console == []
    assert "<img" not in re.sub(r'"[^"]*"', "", page)
    assert "&lt;/script&gt;&lt;img src=x onerror=alert(1)&gt;</text>" in page


def test_a_report_says_what_was_flown(short_demo):
    page = unescape(Path(short_demo.out, "report.html").read_text(encoding="utf-8"))
    top_speed = f"{0.019 / 3e-5 * 60 / (2 * np.pi):,.0f} rpm"
    for text in (
        top_speed,
        "450 × 450 km, inclination 87°",
        "Nadir: all three axes",
        "None is drawn",
    ):
        assert text in page
    assert "told of each fault after 5 s" in page
    assert re.search(rf"Written by att_sim {att_sim.__version__} on 20\d\d-\d\d-\d\d", page)


@pytest.mark.parametrize(("limit_deg", "is_drawn"), [(20, True), (170, False)])
def test_a_limit_far_from_the_data_is_left_off_the_scale(limit_deg, is_drawn):
    att_sim.run(free_flyer([0.01, 0, 0], requirement={"max_error_deg": limit_deg}), out="o")
    page, _ = rendered("o")
    assert (">requirement</text>" in page) == is_drawn
    assert ("is off the scale" in page) != is_drawn


def test_results_show_themselves_in_a_notebook(short_demo):
    shown = unescape(short_demo._repr_html_())
    assert "<h1>Survived: requirement met</h1>" in shown
    assert "What was flown" in shown
    assert len(shown) < 50_000
    flight = att_sim.simulate(free_flyer([0.01, 0, 0], name=HOSTILE))
    assert f"{np.degrees(0.5 * 0.01 / 9.98 * 20**2):.3g} deg</text>" in flight._repr_html_()
    assert "<img" not in flight._repr_html_()


@pytest.mark.parametrize("runs", [8, 30, 100, 1000, 20_000])
def test_groups_of_runs_suit_their_number(runs):
    random = np.random.default_rng(runs)
    groups = pass_rates(random.uniform(size=runs), random.uniform(size=runs) < 0.8)
    assert 2 <= len(groups) <= min(12, runs / 4)
    assert len(pass_rates(np.arange(runs) % 4.0, np.ones(runs, bool))) == 4


@pytest.mark.costly
def test_a_study_shares_one_plotting_script_and_its_progress_never_goes_back():
    seen, two_wheels = [], {"wheels": [{"axis": [1, 0, 0]}, {"axis": [0, 1, 0]}]}
    scenario = cubesat(two_wheels, requirement={"max_error_deg": 1e-3})
    study = att_sim.survive(scenario, 2, out="o", workers=1, progress=lambda *at: seen.append(at))
    assert any(case["remedies"] for case in study.summary["cases"])
    assert seen == sorted(seen)
    assert {total for _, total in seen} == {8} == {seen[-1][0]}
    assert [each.name for each in Path("o").rglob("*") if each.stat().st_size > 1e6] == [
        "plotting.js"
    ]
    page, console = rendered("o/cases/1-rw_1")
    assert console == []
    assert 'class="js-line"' in page
