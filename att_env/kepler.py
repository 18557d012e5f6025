"""Two-body orbits, with the secular drift that J2 causes as an option."""

import math
from dataclasses import dataclass

import numpy as np

from att_dynamics.core.records import Array
from att_env.models.constants import DAY_S, EARTH_RADIUS, J2, MU_EARTH

_TROPICAL_YEAR_S = 365.2422 * DAY_S


@dataclass(frozen=True)
class Elements:
    """Classical elements at time zero, in metres and radians."""

    semi_major_axis: float
    eccentricity: float
    inclination: float
    raan: float
    argument_of_perigee: float
    true_anomaly: float


def _rates(elements: Elements, j2: bool) -> tuple[float, float, float]:
    """Return the rates of mean anomaly, node and perigee, to first order in J2."""
    a, e, cos_i = elements.semi_major_axis, elements.eccentricity, math.cos(elements.inclination)
    mean_motion = math.sqrt(MU_EARTH / a**3)
    drift = 0.75 * mean_motion * J2 * (EARTH_RADIUS / (a * (1 - e * e))) ** 2 if j2 else 0.0
    return (
        mean_motion + drift * math.sqrt(1 - e * e) * (3 * cos_i**2 - 1),
        -2 * drift * cos_i,
        drift * (5 * cos_i**2 - 1),
    )


def _eccentric_anomaly(mean_anomaly: Array, e: float) -> Array:
    """Solve Kepler's equation by Newton's method from Danby's starting value."""
    mean_anomaly = np.mod(mean_anomaly, 2 * math.pi)
    anomaly = mean_anomaly + 0.85 * e * np.sign(math.pi - mean_anomaly)
    for _ in range(50):
        change = (anomaly - e * np.sin(anomaly) - mean_anomaly) / (1 - e * np.cos(anomaly))
        anomaly = anomaly - change
        if np.abs(change).max() < 1e-12:
            break
    return np.asarray(anomaly)


def true_anomaly(mean_anomaly: float, e: float) -> float:
    """Return the true anomaly, from 0 to 2 pi."""
    half = 0.5 * float(_eccentric_anomaly(np.array([mean_anomaly]), e)[0])
    return 2 * math.atan2(math.sqrt(1 + e) * math.sin(half), math.sqrt(1 - e) * math.cos(half))


def propagate(elements: Elements, j2: bool, seconds: Array) -> tuple[Array, Array]:
    """Return position and velocity, one time a row, in the frame of the elements."""
    a, e = elements.semi_major_axis, elements.eccentricity
    root = math.sqrt(1 - e * e)
    mean_rate, node_rate, perigee_rate = _rates(elements, j2)
    start = math.atan2(root * math.sin(elements.true_anomaly), e + math.cos(elements.true_anomaly))
    anomaly = _eccentric_anomaly(start - e * math.sin(start) + mean_rate * seconds, e)
    cos_anomaly, sin_anomaly = np.cos(anomaly), np.sin(anomaly)

    # Vectors in a plane are complex numbers: first in the orbit's, from the node.
    to_perigee = np.exp(1j * (elements.argument_of_perigee + perigee_rate * seconds))
    position = a * (cos_anomaly - e + 1j * root * sin_anomaly) * to_perigee
    anomaly_rate = mean_rate / (1 - e * cos_anomaly)
    velocity = a * anomaly_rate * (1j * root * cos_anomaly - sin_anomaly) * to_perigee
    velocity += 1j * perigee_rate * position

    to_node = np.exp(1j * (elements.raan + node_rate * seconds))
    cos_i, sin_i = math.cos(elements.inclination), math.sin(elements.inclination)
    position_xy = (position.real + 1j * cos_i * position.imag) * to_node
    velocity_xy = (velocity.real + 1j * cos_i * velocity.imag) * to_node
    velocity_xy += 1j * node_rate * position_xy
    return (
        np.column_stack([position_xy.real, position_xy.imag, sin_i * position.imag]),
        np.column_stack([velocity_xy.real, velocity_xy.imag, sin_i * velocity.imag]),
    )


def elements_of(position: Array, velocity: Array) -> Elements:
    """Return the elements of a bound state. On the equator, the node is taken along x."""
    radius, momentum = np.linalg.norm(position), np.cross(position, velocity)
    to_perigee = np.cross(velocity, momentum) / MU_EARTH - position / radius
    tilt = math.hypot(momentum[0], momentum[1])
    raan = math.atan2(momentum[0], -momentum[1]) if tilt else 0.0
    node = np.array([math.cos(raan), math.sin(raan), 0.0])
    ahead = np.cross(momentum / np.linalg.norm(momentum), node)
    perigee, latitude = (math.atan2(each @ ahead, each @ node) for each in (to_perigee, position))
    return Elements(
        float(1.0 / (2.0 / radius - velocity @ velocity / MU_EARTH)),
        float(np.linalg.norm(to_perigee)),
        math.atan2(tilt, momentum[2]),
        *(angle % math.tau for angle in (raan, perigee, latitude - perigee)),
    )


def sun_synchronous_inclination(semi_major_axis: float, eccentricity: float) -> float | None:
    """Return that at which J2 turns the node once a year, if there is one."""
    _, node_rate, _ = _rates(Elements(semi_major_axis, eccentricity, 0.0, 0.0, 0.0, 0.0), j2=True)
    cosine = math.tau / _TROPICAL_YEAR_S / node_rate
    return math.acos(cosine) if cosine >= -1.0 else None
