import warnings
from datetime import datetime, timedelta

import erfa
import numpy as np
import ppigrf
import pytest
from pytest import approx
from support import LOW_ORBIT, free_flyer, rotation, shared_data, vectors

from att_env.models.igrf import field_earth_fixed
from att_sim import simulate


def local_axes(colatitude, longitude):
    """Return the up, south and east unit vectors, for each point."""
    c, s, cl, sl = np.cos(colatitude), np.sin(colatitude), np.cos(longitude), np.sin(longitude)
    return np.array([[s * cl, s * sl, c], [c * cl, c * sl, -s], [-sl, cl, 0 * c]]).transpose(
        2, 0, 1
    )


def inertial_to_earth(epoch, seconds):
    """The IAU 2006/2000A rotation, which is not the series that the product uses."""
    day = (epoch - datetime(2000, 1, 1, 12)) / timedelta(days=1) + seconds / 86400
    return erfa.c2t06a(2451545.0, day + 69.184 / 86400, 2451545.0, day, 0, 0)


def field_of(run):
    return 1e9 * rotation(run.attitude_wxyz).apply(vectors(run.columns, "field_body", "t"))


def reference_table():
    table = np.loadtxt(shared_data("igrf14_geocentric.txt"))
    axes = local_axes(*np.radians(table[:, 2:4].T))
    north, east, down = table[:, 4:7].T
    field = np.einsum("ni,nij->nj", np.column_stack([-down, -north, east]), axes)
    return table[:, 0], 1e3 * table[:, 1:2] * axes[:, 0], field


def test_the_model_matches_the_reference_table():
    years, position, expected = reference_table()
    assert 1e9 * field_earth_fixed(position, years) == approx(expected, abs=0.1)


@pytest.mark.filterwarnings("ignore::att_sim.ScenarioWarning")
def test_a_run_that_starts_at_a_row_of_the_reference_table_sees_its_field():
    rows = [row for row in zip(*reference_table(), strict=True) if np.linalg.norm(row[1]) > 6.5e6]
    for year, position_E, expected in rows[::25]:
        new_year = datetime(int(year), 1, 1)
        epoch = new_year + (year % 1) * (datetime(int(year) + 1, 1, 1) - new_year)
        R_EN = inertial_to_earth(epoch, 0.0)
        x, y, z = R_EN.T @ position_E
        orbit = {
            "semi_major_axis_km": np.linalg.norm(position_E) / 1e3,
            "inclination_deg": 90,
            "raan_deg": np.degrees(np.arctan2(y, x)),
            "true_anomaly_deg": np.degrees(np.arctan2(z, np.hypot(x, y))),
            "epoch": epoch,
        }
        run = simulate(free_flyer(orbit=orbit, duration_s=0.1))
        assert np.linalg.norm(R_EN @ field_of(run)[0] - expected) < 1


@pytest.mark.parametrize(
    ("orbit", "model", "degree"),
    [
        (LOW_ORBIT, "igrf", 13),
        (LOW_ORBIT, "dipole", 1),
        ({"semi_major_axis_km": 26000, "eccentricity": 0.745, "inclination_deg": 63}, "igrf", 13),
    ],
)
def test_the_field_along_a_run_is_within_a_nanotesla_of_ppigrf(orbit, model, degree):
    epoch = datetime(2024, 12, 31, 23, 30)  # the run crosses an epoch of the model
    scenario = free_flyer(
        orbit={**orbit, "epoch": epoch},
        environment={"magnetic_field": model},
        duration_s=6000,
        step_s=0.3,
        record_period_s=12.3,  # so that most rows fall between waypoints
    )
    run = simulate(scenario)
    R_EN = inertial_to_earth(epoch, run.time_s)
    x, y, z = np.einsum("nij,nj->in", R_EN, vectors(run.columns, "position_gcrf", "m"))
    colatitude, longitude = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    radius_km = np.sqrt(x * x + y * y + z * z) / 1e3
    spherical = ppigrf.igrf_gc(
        radius_km, np.degrees(colatitude), np.degrees(longitude), epoch, max_degree=degree
    )
    expected = np.einsum("in,nij->nj", np.squeeze(spherical), local_axes(colatitude, longitude))
    seen = np.einsum("nij,nj->ni", R_EN, field_of(run))
    assert np.linalg.norm(seen - expected, axis=1).max() < 1


@pytest.mark.parametrize("colatitude_deg", [1e-5, 180 - 1e-5])
def test_the_field_at_a_pole_is_that_just_beside_it(colatitude_deg):
    beside = np.ravel(ppigrf.igrf_gc(7000, colatitude_deg, 0, datetime(2025, 1, 1)))
    expected = beside @ local_axes(np.radians([colatitude_deg]), np.zeros(1))[0]
    pole = np.array([[0, 0, np.sign(90 - colatitude_deg) * 7000e3]])
    assert 1e9 * field_earth_fixed(pole, np.array([2025.0]))[0] == approx(expected, abs=0.1)


def test_the_field_is_continuous_across_every_epoch():
    epochs, position = np.arange(1905, 2031, 5.0), np.tile([4e6, -3e6, 5e6], (26, 1))
    before, after = (1e9 * field_earth_fixed(position, epochs + side) for side in (-1e-6, 1e-6))
    assert after == approx(before, abs=1e-3)


def test_a_date_past_the_models_end_gets_one_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run = simulate(free_flyer(orbit={**LOW_ORBIT, "epoch": "2041-03-01"}, duration_s=3000))
    [warning] = caught
    assert "orbit.epoch: IGRF-14 ends at 2030.0" in str(warning.message)
    assert 15e3 < np.linalg.norm(field_of(run), axis=1).min() < 55e3
