"""Measures the figures of docs/missions.md.

python benchmarks/missions_study.py
"""

import itertools
import tempfile
import time
import warnings

import numpy as np
from fleet_study import on_all_cores
from scipy.interpolate import RegularGridInterpolator

import att_sim
from att_sim.scenario.loader import load_document

ARCSEC = 3600.0
FIRST_SEED, SEEDS, STARS = 3000, 20, 100
HELD_SHARE = 0.95


def two_wheel_fuse(
    ascension_deg: float = 270, declination_deg: float = 50, dipole: float = 150
) -> dict:
    """`fuse_like` for three orbits with both wheels lost from the start, and known to be."""
    scenario = load_document("fuse_like", (), None).data
    scenario["target"] |= {"right_ascension_deg": ascension_deg, "declination_deg": declination_deg}
    for torquer in scenario["spacecraft"]["magnetorquers"]:
        torquer["max_dipole_a_m2"] = dipole
    return scenario | {
        "duration_s": 18000,
        "supervisor": None,
        "faults": [{"at_s": 0, "wheel": name, "type": "coast"} for name in ("rw_x", "rw_y")],
        "requirement": {"max_error_arcsec": 1, "after_s": 3000, "share_of_time": HELD_SHARE},
    }


def fly(scenario: dict, seed: int = 0) -> tuple[float, float]:
    """Return the share of the time within the limit, and the peak error in arcseconds."""
    summary = att_sim.simulate(scenario, seed=seed).summary
    return summary["share_within_limit"], ARCSEC * summary["pointing_error_deg"]["max"]


def random_stars(count: int, seed: int) -> np.ndarray:
    random = np.random.default_rng(seed)
    north = np.degrees(np.arcsin(random.uniform(-1, 1, count)))
    return np.column_stack([random.uniform(0, 360, count), north])


def mapped_shares(stars: np.ndarray, dipole: float) -> tuple[np.ndarray, float]:
    """Return what a reader of the map finds for these stars, and the share of the sky."""
    with tempfile.TemporaryDirectory() as folder:
        sky = att_sim.design_sky(two_wheel_fuse(dipole=dipole), out=folder).summary
    grid = (sky["declination_deg"], sky["right_ascension_deg"])
    reader = RegularGridInterpolator(grid, np.array(sky["share_of_time"]), "nearest")
    return reader(stars[:, ::-1]), sky["share_of_sky"]


def fuse() -> None:
    flown = att_sim.simulate("fuse_like")
    peak, transient = (
        ARCSEC * flown.summary["pointing_error_deg"]["max"],
        flown.pointing_error_deg.max(),
    )
    print(f"fuse_like as shipped: {peak:.2f} arcsec; {transient:.2f} deg during the faults")
    for from_pole_deg, rolls_freely in itertools.product((15, 30), (False, True)):
        scenario = two_wheel_fuse(declination_deg=65 - from_pole_deg)
        if not rolls_freely:
            scenario["target"] = {"attitude_rpy_deg": [25 + from_pole_deg, 0, 0]}
        print(f"{from_pole_deg} deg from the pole, free roll {rolls_freely}: {fly(scenario)}")
        craft = scenario["spacecraft"]
        del craft["inertia_error"]
        for part in (*craft["wheels"], *craft["magnetorquers"]):
            for key in [key for key in part if key.startswith("true_")]:
                del part[key]
        calls = [(scenario | {"uncertainty": "typical"}, FIRST_SEED + n) for n in range(SEEDS)]
        shares, peaks = np.array(on_all_cores(fly, calls)).T
        print(
            f"  typical: {np.sum(peaks < 1)} of {SEEDS} throughout; median peak "
            f"{np.median(peaks):.2f}; share {np.median(shares):.3f}, at least {shares.min():.3f}"
        )


def sky() -> None:
    stars = random_stars(STARS, FIRST_SEED)
    for dipole in (150, 75):
        mapped, share_of_sky = mapped_shares(stars, dipole)
        calls = [(two_wheel_fuse(*star, dipole),) for star in stars]
        flown = np.array(on_all_cores(fly, calls))[:, 0]
        agree = np.sum((mapped >= HELD_SHARE) == (flown >= HELD_SHARE))
        print(
            f"{dipole} A m2: {share_of_sky:.0%} of the sky; {np.sum(flown >= HELD_SHARE)} "
            f"held; {agree} agree; {np.sum(abs(mapped - flown) < 0.1)} within 0.1 of the map"
        )


def k2_figures(flown: att_sim.Trajectory) -> dict[str, float]:
    """A stretch runs from half an hour after one firing to the last row before the next."""
    times_s, used_kg = flown.time_s, flown.columns["propellant_used_kg"]
    roll = ARCSEC * np.degrees(2 * flown.attitude_wxyz[:, 1])
    fired = np.flatnonzero(np.diff(used_kg) > 0)
    stretches = [
        rows
        for first, last in itertools.pairwise(fired)
        if len(rows := np.arange(np.searchsorted(times_s, times_s[first + 1] + 1800), last + 1)) > 5
    ]
    lines = [np.polynomial.Polynomial.fit(times_s[rows], roll[rows], 1) for rows in stretches]
    bends = [
        abs(line(times_s[rows]) - roll[rows]).max() / np.ptp(roll[rows])
        for line, rows in zip(lines, stretches, strict=True)
    ]
    unloaded = np.flatnonzero(np.diff(used_kg) > 100 * np.median(np.diff(used_kg)[fired]))
    unloaded = unloaded[np.diff(unloaded, prepend=-2) > 1]
    return {
        "boresight_arcsec": ARCSEC
        * max(flown.pointing_error_deg[rows].max() for rows in stretches),
        "roll_in_6_h_arcsec": np.median([6 * 3600 * abs(line.deriv()(0)) for line in lines]),
        "bend": np.median(bends),
        "hours_between_firings": np.median(np.diff(times_s[fired])) / 3600,
        "days_between_unloadings": np.diff(times_s[unloaded]).sum()
        / 86400
        / max(1, len(unloaded) - 1),
    }


def k2() -> None:
    for changes in ({}, {"uncertainty": "typical", "seed": FIRST_SEED}):
        began = time.perf_counter()
        flown = att_sim.simulate("k2_like", overrides=changes)
        print(f"k2_like {changes}, in {time.perf_counter() - began:.1f} s:")
        keys = ("thruster_firings", "propellant_kg", "share_within_limit", "pointing_error_deg")
        print(" ", {key: flown.summary[key] for key in keys}, k2_figures(flown))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for study in (fuse, sky, k2):
        study()
