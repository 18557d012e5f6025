from datetime import datetime, timezone

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from support import INERTIA, LOW_ORBIT, free_flyer, random_rotation, rotation, vectors, wxyz

from att_env.atmosphere import density
from att_env.models.frames import Dates
from att_env.models.sun import sun_position, visible_fraction
from att_sim import simulate

MU, RADIUS, AU = 3.986004418e14, 6378137.0, 149597870700.0
ORBIT_RADIUS = RADIUS + 450e3
# At the March equinox the Sun is along +x, and this orbit starts beneath it, moving along +y.
EQUINOX = {"altitude_km": 450, "epoch": "2000-03-20T07:35:00Z"}
PRESSURE = 1361 / 299792458 / 0.99596**2


def torque_at_start(source, craft, attitude=(1, 0, 0, 0), **keys):
    scenario = free_flyer(craft=craft, orbit=EQUINOX, initial={"attitude_wxyz": attitude}, **keys)
    return vectors(simulate(scenario).columns, f"{source}_torque", "n_m")[0]


def plate(normal, **keys):
    return {"facets": [{"area_m2": 2, "normal": normal, "center_m": [0, 0, 0.5], **keys}]}


def test_the_sun_is_where_the_almanac_has_it_at_the_june_solstice_of_2000():
    [sun] = sun_position(Dates(datetime(2000, 6, 21, 1, 48, tzinfo=timezone.utc), np.zeros(1)))
    assert np.linalg.norm(sun) / AU == approx(1.0162, abs=2e-4)
    assert np.degrees(np.arcsin(sun[2] / np.linalg.norm(sun))) == approx(23.439, abs=0.005)
    assert np.degrees(np.arctan2(sun[1], sun[0])) == approx(90, abs=0.02)


def test_an_orbit_in_the_suns_plane_is_dark_while_the_earths_disc_covers_it():
    period = 2 * np.pi * np.sqrt(ORBIT_RADIUS**3 / MU)
    scenario = free_flyer(craft=plate([-1, 0, 1]), orbit=EQUINOX, duration_s=period, step_s=0.5)
    run = simulate(scenario)
    lit = run.columns["sunlit_fraction"]
    assert 1 - lit.mean() == approx(np.arcsin(RADIUS / ORBIT_RADIUS) / np.pi, abs=1e-3)
    in_penumbra_s = 0.5 * np.sum((lit > 0) & (lit < 1 - 1e-12))
    assert in_penumbra_s == approx(2 * period * 0.535 / 360, abs=1.5)
    assert not vectors(run.columns, "solar_pressure_torque", "n_m")[lit == 0].any()


@pytest.mark.parametrize("offset", [-0.8, -0.3, 0, 0.5])
def test_the_penumbra_is_the_share_of_the_disc_above_the_horizon(offset):
    apart = np.arcsin(RADIUS / ORBIT_RADIUS) + offset * 6.957e8 / AU
    position = ORBIT_RADIUS * np.array([-np.cos(apart), np.sin(apart), 0])
    segment = (np.arccos(-offset) + offset * np.sqrt(1 - offset**2)) / np.pi
    assert visible_fraction(tuple(position), (AU, 0.0, 0.0)) == approx(segment, abs=1e-3)


@pytest.mark.parametrize(
    ("altitude_km", "base", "above_km", "scale_km"),
    [(425, 3.725e-12, 25, 58.515), (640, 1.454e-13, 40, 71.835), (1300, 3.019e-15, 300, 268)],
)
def test_density_follows_vallados_scale_heights(altitude_km, base, above_km, scale_km):
    equator, pole = [RADIUS + 1e3 * altitude_km, 0, 0], [0, 0, 6356752.3 + 1e3 * altitude_km]
    expected = base * np.exp(-above_km / scale_km)
    assert density(np.array([equator, pole])) == approx(expected, rel=1e-3, abs=0)


def test_gravity_gradient_turns_the_long_axis_toward_the_vertical():
    attitude = wxyz(Rotation.from_euler("z", 60, degrees=True))
    torque = 1.5 * MU / ORBIT_RADIUS**3 * (INERTIA[0] - INERTIA[1]) * np.sin(np.radians(120))
    assert torque_at_start("gravity_gradient", {}, attitude) == approx([0, 0, torque], abs=1e-15)


def test_a_plate_square_to_the_flow_feels_the_dynamic_pressure_of_turning_air():
    speed = np.sqrt(MU / ORBIT_RADIUS) - 7.292115e-5 * ORBIT_RADIUS
    force = 0.5 * 1.585e-12 * speed**2 * 2.2 * 2
    assert torque_at_start("drag", plate([0, 1, 0])) == approx([0.5 * force, 0, 0], rel=1e-6)


@pytest.mark.parametrize(
    ("surface", "push"), [({}, 1), ({"specular": 1}, 2), ({"diffuse": 1}, 5 / 3)]
)
def test_light_pushes_a_mirror_twice_as_hard_as_a_black_plate(surface, push):
    torque = torque_at_start("solar_pressure", plate([1, 0, 0], **surface))
    assert torque == approx([0, -0.5 * 2 * push * PRESSURE, 0], rel=1e-3, abs=1e-8)


def test_a_slanted_mirror_is_pushed_along_its_normal():
    torque = torque_at_start("solar_pressure", plate([1, 1, 0], specular=1))
    force = -2 * PRESSURE * 2 * 0.5 * np.array([1, 1, 0]) / np.sqrt(2)
    assert torque == approx(np.cross([0, 0, 0.5], force), rel=1e-3)


def test_faces_turned_away_feel_no_light_or_drag():
    assert not torque_at_start("solar_pressure", plate([-1, 0.2, 0])).any()
    assert not torque_at_start("drag", plate([0.2, -1, 0])).any()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("source", ["solar_pressure", "drag"])
def test_a_centred_uniform_box_feels_no_torque_and_an_offset_one_does(seed, source):
    random = np.random.default_rng(seed)
    box = {"size_m": random.uniform(0.1, 2, 3), "specular": 0.3, "diffuse": 0.4}
    attitude = wxyz(random_rotation(random))
    assert np.abs(torque_at_start(source, {"box": box}, attitude)).max() < 1e-18
    offset = {"box": {**box, "center_of_mass_m": [0.04, 0.04, 0.04]}}
    assert np.abs(torque_at_start(source, offset, attitude)).max() > 1e-8


def test_a_box_is_pushed_at_its_centre_and_not_at_its_centre_of_mass():
    box = {"box": {"size_m": [1, 2, 3], "center_of_mass_m": [0, 0, 0.1]}}
    torque = np.cross([0, 0, -0.1], [-PRESSURE * 6, 0, 0])
    assert torque_at_start("solar_pressure", box) == approx(torque, rel=1e-3, abs=1e-8)


def test_all_disturbances_reach_the_plant():
    craft = {**plate([1, 1, 1]), "residual_dipole_a_m2": [0.1, 0.2, -0.3]}
    initial = {"attitude_wxyz": [0.9, 0.1, 0.3, 0.3]}
    run = simulate(free_flyer(craft=craft, orbit=EQUINOX, initial=initial))
    sources = ("gravity_gradient", "drag", "solar_pressure", "residual_dipole")
    torques = [vectors(run.columns, f"{source}_torque", "n_m") for source in sources]
    field_B = vectors(run.columns, "field_body", "t")
    assert torques[-1] == approx(np.cross([0.1, 0.2, -0.3], field_B), abs=1e-18)
    assert min(np.abs(torque).max() for torque in torques) > 1e-6
    impulse = 0.1 * rotation(run.attitude_wxyz).apply(sum(torques))[:-1].sum(axis=0)
    assert run.momentum_n_m_s[-1] == approx(impulse, abs=1e-8)


def test_the_random_residual_dipole_has_its_length_in_every_direction():
    craft = {"residual_dipole_noise_a_m2": 0.5}
    run = simulate(free_flyer(craft=craft, orbit=LOW_ORBIT, duration_s=500))
    torque = np.linalg.norm(vectors(run.columns, "residual_dipole_torque", "n_m"), axis=1)
    sine = torque / (0.5 * np.linalg.norm(vectors(run.columns, "field_body", "t"), axis=1))
    assert sine.max() == approx(1, abs=1e-4)
    assert np.mean(sine**2) == approx(2 / 3, abs=0.02)


def test_applied_torques_and_a_fixed_field_act_in_free_space():
    waves = [{"torque_n_m": [2, 0, 0]}, {"torque_n_m": [0, 3, 0], "period_s": 8, "phase_deg": 30}]
    around = {"applied_torques": waves, "fixed_field_nt": [0, 0, 4e4]}
    run = simulate(free_flyer(environment=around, craft={"residual_dipole_a_m2": [5, 0, 0]}))
    applied = vectors(run.columns, "applied_torque", "n_m")
    assert applied[:, 0] == approx(2)
    assert applied[:, 1] == approx(3 * np.sin(2 * np.pi * run.time_s / 8 + np.pi / 6))
    assert vectors(run.columns, "residual_dipole_torque", "n_m")[0] == approx([0, -2e-4, 0])
    assert run.momentum_n_m_s[1] == approx([0.2, 0.15 - 2e-5, 0], abs=1e-4)
