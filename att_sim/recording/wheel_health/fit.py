"""Fits a wheel's torque scale, friction and delay, and finds when it failed."""

import math
from typing import NamedTuple

import numpy as np

from att_dynamics.core.records import Array
from att_sim.recording.wheel_health.balance import Balance

_LEAST_ROWS = 16
_LONGEST_DELAY_S = 5.0
_HUBER = 2.0
_LEAST_SHARE = 0.002  # no figure is surer than this, as the model is not exact
# A figure is given only if its standard deviation is within this share of it.
_SURE_SCALE, _SURE_FRICTION = 0.012, 0.1
_LEAST_SIGNAL = 4.0  # times the noise's variance, which a control law feeds back into the command
_WORKING_SPEED, _WORKING_TORQUE = 0.03, 0.02  # of the limits: the least change that counts as work
_FAULT_BLOCK_S, _LASTING_S = 4.0, 30.0
_FRICTION_POINTS = 60
_EARLIER_PARTS = (0.5, 0.25)


class Figure(NamedTuple):
    value: float
    sigma: float


class Fit(NamedTuple):
    """Each is None where the data do not show it."""

    torque_scale: Figure | None = None
    coulomb_friction_n_m: Figure | None = None
    viscous_friction_n_m_s: Figure | None = None
    delay_s: Figure | None = None


class Failure(NamedTuple):
    at_s: float
    sign: str


def _solve(design: Array, seen: Array, is_wary: bool = False) -> tuple[Array, Array, float]:
    """Return Huber's estimate, its covariance, and the residuals' scatter."""
    sizes = np.linalg.norm(design, axis=0)
    sizes[sizes == 0.0] = 1.0
    design, weights, ridge = design / sizes, np.ones(len(seen)), 1e-12 * np.eye(design.shape[1])
    for _ in range(4):
        inverse = np.linalg.inv((design.T * weights) @ design + ridge)
        found = inverse @ (design.T @ (weights * seen))
        misses = abs(seen - design @ found)
        weights = 1.0 / np.maximum(misses / max(_HUBER * 1.48 * np.median(misses), 1e-300), 1.0)
    # Each row counts with its own miss, or if wary, with that which it would have if left out.
    leverage = np.minimum(weights * np.sum(design @ inverse * design, axis=1), 0.99) * is_wary
    scores = design * (weights * misses / (1.0 - leverage))[:, None]
    plain = inverse * np.mean(weights * misses**2)
    robust = inverse @ (scores.T @ scores) @ inverse
    covariance = np.maximum(np.diag(plain), np.diag(robust)) * len(seen) / (len(seen) - len(sizes))
    return found / sizes, np.sqrt(covariance) / sizes, float(np.sum(weights * misses**2))


def fit(balance: Balance, until_s: float) -> Fit:
    """Friction that changes spoils a fit of the whole, so then an earlier part is taken."""
    first_s, last_s = balance.time_s[0], min(balance.time_s[-1], until_s)
    ends_s = (until_s, *(first_s + share * (last_s - first_s) for share in _EARLIER_PARTS))
    fits = (_fit_until(balance, end_s) for end_s in ends_s)
    return next((each for each in fits if each.torque_scale), Fit())


def _fit_until(balance: Balance, until_s: float) -> Fit:
    """Take the median over the lengths of block that give about the surest torque scale."""
    if not _is_worked(balance, until_s):
        return Fit()
    found = [_fit_at(balance, 2**power, until_s) for power in range(1, 12)]
    if not (usable := [each for each in found if each is not None]):
        return Fit()
    surest = min(sigmas[0] for _, sigmas in usable)
    values, sigmas = np.median([each for each in usable if each[1][0] <= 1.5 * surest], axis=0)
    sigmas = np.maximum(sigmas, _LEAST_SHARE * abs(values))
    scale, dry, viscous, delay = map(Figure, values.tolist(), sigmas.tolist())
    if not scale.sigma < _SURE_SCALE * scale.value:
        return Fit()

    def if_sure(figure: Figure) -> Figure | None:
        return figure if figure.sigma < _SURE_FRICTION * figure.value else None

    is_timed = delay.sigma < max(0.05, 0.2 * delay.value) and delay.value < 0.95 * _LONGEST_DELAY_S
    return Fit(scale, if_sure(dry), if_sure(viscous), delay if is_timed else None)


def _is_worked(balance: Balance, until_s: float) -> bool:
    """A motor that only ever offset its friction has shown nothing of its working torque."""
    wheel, times = balance.wheel, balance.time_s[balance.time_s < until_s]
    if not (wheel.max_torque_n_m and wheel.max_momentum_n_m_s and len(times)):
        return True
    change = _WORKING_SPEED * balance.top_speed
    within_s = wheel.inertia_kg_m2 * change / (_WORKING_TORQUE * wheel.max_torque_n_m)
    speeds = balance.speed[: len(times)]
    return bool(abs(np.interp(times + within_s, times, speeds) - speeds).max() > change)


def _fit_at(balance: Balance, length: int, until_s: float) -> tuple[Array, Array] | None:
    if len(balance.time_s) < length * (_LEAST_ROWS + 1):
        return None
    terms = balance.terms(length)
    rows = terms.is_whole & terms.is_spinning & (terms.end_s < until_s)
    if rows.sum() < _LEAST_ROWS:
        return None
    friction, seen = -np.column_stack([terms.turning_s, terms.angle])[rows], terms.momentum[rows]

    def design(delay_s: float) -> Array:
        return np.column_stack([balance.impulse(length, delay_s)[rows], friction])

    def misfit(delay_s: float) -> float:
        return _solve(design(delay_s), seen)[2]

    delay_s = min(np.linspace(0.0, _LONGEST_DELAY_S, 11), key=misfit)
    for width_s in (0.25, 0.06, 0.015):
        delay_s = min(np.maximum(delay_s + width_s * np.arange(-2, 3), 0.0), key=misfit)
    best = design(delay_s)
    own = best[:, 0] - friction @ np.linalg.lstsq(friction, best[:, 0], rcond=None)[0]
    # What friction would explain as well tells nothing of the scale, and nor does what is unseen.
    unseen = balance.unseen_torque**2 * balance.command_spacing_s * np.mean(terms.span_s[rows])
    noise = 2.0 * (balance.wheel.inertia_kg_m2 * balance.noise) ** 2 / length
    if not np.mean(own**2) > _LEAST_SIGNAL * max(unseen, noise):
        return None
    half_s = 0.5 * balance.command_spacing_s
    slope = (design(delay_s + half_s) - design(delay_s - half_s))[:, 0] / (2.0 * half_s)
    values, sigmas, _ = _solve(np.column_stack([best, slope]), seen, balance.is_thinned)
    # Noise on the commands makes the scale seem smaller by up to its share of their variance.
    sigmas[0] = math.hypot(sigmas[0], 0.5 * values[0] * unseen / np.mean(own**2))
    values[3], sigmas[3] = delay_s, sigmas[3] / max(abs(values[0]), 1e-9)
    return values, sigmas


def failure(balance: Balance, known: Fit, in_use_until_s: float) -> Failure | None:
    """Return the earliest sign of a failure from which the wheel did not come back.

    A wheel that is left idle counts only if others are in use for longer.
    """
    idle_s = _idle_from(balance)
    idle_s = idle_s if idle_s is not None and idle_s + _LASTING_S < in_use_until_s else None
    signs = {
        "it stops following its commands": _disobeys_from(balance, known, idle_s is not None),
        "its reading freezes": _frozen_from(balance),
        "it is no longer commanded": idle_s,
    }
    found = [Failure(at_s, sign) for sign, at_s in signs.items() if at_s is not None]
    return min(found, default=None)


def _disobeys_from(balance: Balance, known: Fit, is_given_up: bool) -> float | None:
    wheel, length = balance.wheel, max(1, round(_FAULT_BLOCK_S / balance.spacing_s))
    terms = balance.terms(length)
    if len(terms.span_s) < 4:
        return None
    limit = wheel.max_torque_n_m or float(abs(balance.commands.values).max())
    scale, doubt = (known.torque_scale.value, 0.15) if known.torque_scale else (1.0, 0.3)
    delay_s = known.delay_s.value if known.delay_s else wheel.delay_s + wheel.lag_s
    impulse = scale * balance.impulse(length, delay_s)
    timing = abs(
        scale * balance.impulse(length, delay_s + (0.5 if known.delay_s else 2.0)) - impulse
    )
    dry = max(3.0 * wheel.coulomb_friction_n_m, 0.03 * limit)
    viscous = max(3.0 * wheel.viscous_friction_n_m_s, 0.1 * limit / balance.top_speed)
    friction = dry * terms.span_s + viscous * abs(terms.angle)
    noise = 6.0 * wheel.inertia_kg_m2 * balance.noise * math.sqrt(2.0 / length)
    unseen = 5.0 * balance.unseen_torque * np.sqrt(balance.command_spacing_s * terms.span_s)
    allowed = doubt * abs(impulse) + timing + friction + noise + unseen
    is_off = terms.is_whole & (abs(terms.momentum - impulse) > allowed)
    is_obeying = terms.is_whole & ~is_off & (abs(impulse) > 2.0 * allowed)
    # The onset is where the evidence against it, from there to the end, is greatest.
    evidence = np.cumsum((1.0 * is_off - 2.0 * is_obeying)[::-1])[::-1]
    onset = int(np.argmax(np.where(is_off, evidence, -math.inf)))
    lasts = evidence[onset] >= max(3.0, _LASTING_S / (length * balance.spacing_s))
    if not (is_off[onset] and (lasts or (is_given_up and evidence[onset] >= 1.0))):
        return None
    return 0.5 * float(terms.start_s[onset] + terms.end_s[onset])


def _frozen_from(balance: Balance) -> float | None:
    """Without noise, a reading may stay the same for good reason."""
    readings, times = balance.readings, balance.time_s
    changes = np.flatnonzero(np.diff(readings))
    if len(changes) < 10 or not 0.0 < abs(readings[-1]) < 0.97 * balance.top_speed:
        return None
    first, longest = int(changes[-1]) + 1, np.diff(changes, prepend=-1).max()
    is_noisy = np.mean(np.diff(np.sign(np.diff(readings[:first]))) != 0) > 0.4
    lasts = len(readings) - first > 5 * longest and times[-1] - times[first] > _LASTING_S
    return float(times[first]) if is_noisy and lasts else None


def _idle_from(balance: Balance) -> float | None:
    """A wheel that was given up gets no command, but for the pulses that test it now and then."""
    times, torques = balance.commands
    is_zero = torques == 0.0
    first = int(np.argmax(np.cumsum((1.0 * is_zero - 2.0 * ~is_zero)[::-1])[::-1]))
    was_busy = first >= 10 and is_zero[:first].mean() < 0.2
    is_idle = is_zero[first] and is_zero[first:].sum() * balance.command_spacing_s > _LASTING_S
    return float(times[first]) if was_busy and is_idle else None


def friction_history(balance: Balance, known: Fit) -> list[list[float]]:
    """Return times and the friction torque around each, while the wheel turns."""
    if not known.torque_scale:
        return []
    length = max(1, len(balance.time_s) // _FRICTION_POINTS)
    terms, delay_s = balance.terms(length), known.delay_s.value if known.delay_s else 0.0
    lost = known.torque_scale.value * balance.impulse(length, delay_s) - terms.momentum
    rows = terms.is_whole & (abs(terms.turning_s) > 0.99 * terms.span_s) & terms.is_spinning
    middles = 0.5 * (terms.start_s + terms.end_s)
    return list(
        map(
            list,
            zip(middles[rows].tolist(), (lost[rows] / terms.turning_s[rows]).tolist(), strict=True),
        )
    )
