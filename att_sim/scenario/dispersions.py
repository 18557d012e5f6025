"""The `dispersions` section: what a campaign varies, and how each value is drawn."""

import math
from abc import abstractmethod
from datetime import timedelta
from typing import Annotated, Any, ClassVar, Literal, Protocol

import numpy as np
from numpy.random import Generator
from pydantic import Field, JsonValue, model_validator

from att_dynamics.core.records import Array
from att_dynamics.core.rotations import from_rotation_vectors, multiply_rows, unit_rows
from att_dynamics.core.schema import BadKeyError, Count, NonNegative, Number, Positive, Section
from att_dynamics.faults import Fault
from att_dynamics.spacecraft import Spacecraft
from att_env.kepler import true_anomaly
from att_env.orbit import Orbit

Values = Annotated[tuple[JsonValue, ...], Field(min_length=1, max_length=10_000)]
Key = Annotated[str, Field(min_length=1, max_length=200)]


class Undispersed(Protocol):
    """What a dispersion may read of the campaign's scenario."""

    duration_s: float
    spacecraft: Spacecraft
    orbit: Orbit | None
    faults: tuple[Fault, ...]


class Draft(Protocol):
    """One run's scenario, while it is being drawn."""

    @property
    def scenario(self) -> Undispersed: ...

    def nominal(self, key: str) -> Any:
        """Return a key's value, with defaults filled in. None if it has none."""

    def set(self, key: str, value: Any) -> None: ...

    def note(self, label: str, value: Any) -> None:
        """Keep a value for `runs.csv` and the report."""

    def grid_position(self, points: int) -> int: ...


class Dispersion(Section):
    type: str

    follows_others: ClassVar[bool] = False

    @property
    def is_drawn_late(self) -> bool:
        """Whether it depends on what others draw, as the initial state does on orbit and target."""
        return self.follows_others or self.subject.startswith("initial")

    @property
    def subject(self) -> str:
        """What it varies. No two dispersions of a scenario have the same subject."""
        return self.type

    @abstractmethod
    def apply(self, draft: Draft, random: Generator) -> None:
        """Draw, and change the draft. Raise `BadKeyError` if this does not fit the scenario."""

    def choices(self) -> tuple[Any, ...]:
        """Return all the values that it can give its key, if they are few."""
        return ()


class _OfKey(Dispersion):
    key: Key
    """The key to vary, as a dotted path like that of `--set`. The values here are in its unit."""

    @property
    def subject(self) -> str:
        return self.key

    def _numbers(self, draft: Draft, shape: tuple[int, ...] | None = None) -> Array:
        """Return the key's numbers, or NaN if it has no value."""
        try:
            numbers = np.array(draft.nominal(self.key), dtype=float)
        except (TypeError, ValueError):
            numbers = np.zeros(0)
        if numbers.size == 0 or shape not in (None, numbers.shape):
            kind = f"{shape[0]} numbers" if shape else "a number, or a list of them"
            raise BadKeyError(
                "key", f"{self.key} is not {kind}. Name a key that is, or use `type: list`."
            )
        return numbers

    def _give(self, draft: Draft, value: Any) -> None:
        draft.set(self.key, value)
        draft.note(self.key, value)

    def _give_numbers(self, draft: Draft, numbers: Array) -> None:
        draft.set(self.key, numbers.tolist())
        for place, number in np.ndenumerate(numbers):
            draft.note(".".join(map(str, (self.key, *place))), number)


def check_order(low: float, high: float, key: str = "high") -> None:
    if high < low:
        raise BadKeyError(key, f"is below the lower bound, {low:g}. Swap the two.")


class Uniform(_OfKey):
    """Uniform between two bounds. Each number of a list is drawn on its own."""

    type: Literal["uniform"]
    low: Number
    """The least value to draw."""
    high: Number
    """The largest value to draw."""

    @model_validator(mode="after")
    def _check(self) -> "Uniform":
        check_order(self.low, self.high)
        return self

    def apply(self, draft: Draft, random: Generator) -> None:
        self._give_numbers(draft, random.uniform(self.low, self.high, self._numbers(draft).shape))


class Normal(_OfKey):
    """Normally distributed. Each number of a list is drawn on its own."""

    type: Literal["normal"]
    sigma: Positive
    """Standard deviation of the drawn value."""
    mean: Number | None = None
    """Mean of the drawn value. The scenario's own value if absent."""

    def apply(self, draft: Draft, random: Generator) -> None:
        nominal = self._numbers(draft)
        if self.mean is None and np.isnan(nominal).any():
            raise BadKeyError("mean", f"the scenario has no {self.key} to vary about. Add a mean.")
        mean = nominal if self.mean is None else self.mean
        self._give_numbers(draft, mean + self.sigma * random.standard_normal(nominal.shape))


class Choice(_OfKey):
    """One of a list of values, each as likely."""

    type: Literal["list"]
    values: Values
    """The values to draw from: anything that the key can hold, whole sections too."""

    def choices(self) -> tuple[Any, ...]:
        return self.values

    def apply(self, draft: Draft, random: Generator) -> None:
        self._give(draft, self.values[random.integers(len(self.values))])


class Grid(_OfKey):
    """Values taken in turn. Several grids go through all combinations, the first one fastest."""

    type: Literal["grid"]
    values: Values | None = None
    """The values to go through, instead of `low`, `high` and `points`."""
    low: Number | None = None
    """The first of the evenly spaced values."""
    high: Number | None = None
    """The last of the evenly spaced values."""
    points: Annotated[Count, Field(ge=2, le=10_000)] | None = None
    """The number of evenly spaced values from `low` to `high`."""

    @model_validator(mode="after")
    def _check(self) -> "Grid":
        if [self.low, self.high, self.points].count(None) != (3 if self.values else 0):
            raise ValueError("a grid needs either `values`, or `low`, `high` and `points`.")
        return self

    def choices(self) -> tuple[Any, ...]:
        bounds = (self.low or 0.0, self.high or 0.0)
        return self.values or tuple(np.linspace(*bounds, self.points or 0).tolist())

    def apply(self, draft: Draft, random: Generator) -> None:
        values = self.choices()
        self._give(draft, values[draft.grid_position(len(values))])


class RandomAttitude(_OfKey):
    """A quaternion turned at random from the scenario's own. The angle is what is plotted."""

    type: Literal["attitude"]
    key: Key = "initial.attitude_wxyz"
    """The quaternion to vary, as a dotted path like that of `--set`."""
    max_angle_deg: Annotated[float, Field(gt=0, le=180)] | None = None
    """Turn about a random axis by a uniform angle up to this. All attitudes alike if absent."""
    max_euler_deg: Annotated[float, Field(gt=0, le=90)] | None = None
    """Turn by yaw, pitch and roll, each uniform within this either way, instead of by
    `max_angle_deg`."""

    @model_validator(mode="after")
    def _check(self) -> "RandomAttitude":
        if self.max_angle_deg and self.max_euler_deg:
            raise BadKeyError("max_euler_deg", "max_angle_deg is given too. Keep one.")
        return self

    def apply(self, draft: Draft, random: Generator) -> None:
        turn = unit_rows(random.standard_normal(4))
        if self.max_angle_deg:
            half = 0.5 * math.radians(random.uniform(0.0, self.max_angle_deg))
            turn = np.array([math.cos(half), *(math.sin(half) * unit_rows(turn[1:]))])
        if self.max_euler_deg:
            angles_deg = random.uniform(-self.max_euler_deg, self.max_euler_deg, 3)
            roll, pitch, yaw = from_rotation_vectors(np.diag(np.radians(angles_deg)))
            turn = multiply_rows(multiply_rows(yaw, pitch), roll)
            for name, angle_deg in zip(("roll", "pitch", "yaw"), angles_deg, strict=True):
                draft.note(f"{self.key}.{name}_deg", angle_deg)
        draft.set(self.key, multiply_rows(unit_rows(self._numbers(draft, (4,))), turn).tolist())
        draft.note(f"{self.key}.angle_deg", math.degrees(2 * math.acos(abs(turn[0]))))


class RandomDirection(_OfKey):
    """A vector in any direction, all alike."""

    type: Literal["direction"]
    length: tuple[NonNegative, NonNegative] | None = None
    """Bounds of a uniform length. The length of the scenario's own vector if absent."""

    @model_validator(mode="after")
    def _check(self) -> "RandomDirection":
        check_order(*(self.length or (0.0, 0.0)), key="length")
        return self

    def apply(self, draft: Draft, random: Generator) -> None:
        direction = unit_rows(random.standard_normal(3))
        if self.length:
            draft.note(f"{self.key}.length", length := random.uniform(*self.length))
        elif not (length := math.hypot(*self._numbers(draft, (3,)))):
            raise BadKeyError("length", f"{self.key} is zero in the scenario. Add [low, high].")
        self._give_numbers(draft, length * direction)


class OrbitPhase(Dispersion):
    """The start anywhere along the orbit, uniformly in time. For a TLE or OMM, the epoch moves."""

    type: Literal["orbit_phase"]

    def apply(self, draft: Draft, random: Generator) -> None:
        if not (orbit := draft.scenario.orbit):
            raise BadKeyError("type", "free space has no orbit. Add one, or remove this.")
        draft.note("orbit_phase_deg", phase_deg := random.uniform(0.0, 360.0))
        if orbit.satellite:
            delay = timedelta(seconds=orbit.period_s * phase_deg / 360.0)
            draft.set("orbit.epoch", (orbit.start + delay).isoformat())
        else:
            anomaly = true_anomaly(math.radians(phase_deg), orbit.eccentricity)
            draft.set("orbit.true_anomaly_deg", math.degrees(anomaly))


class OrbitNode(Dispersion):
    """The ascending node at any right ascension, and so over any longitude."""

    type: Literal["orbit_node"]

    def apply(self, draft: Draft, random: Generator) -> None:
        if not draft.scenario.orbit or draft.scenario.orbit.satellite:
            raise BadKeyError("type", "needs an orbit given by elements. Give one, or remove this.")
        draft.set("orbit.raan_deg", node_deg := random.uniform(0.0, 360.0))
        draft.note("orbit_node_deg", node_deg)
