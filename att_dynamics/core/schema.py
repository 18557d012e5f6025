"""Building blocks of the scenario schema, which each package extends beside its own code."""

import math
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    WrapValidator,
    model_validator,
)

from att_dynamics.core.hints import suggestion, unknown_key
from att_dynamics.core.inertia import PRINTED_ROUNDING, ROUNDING
from att_dynamics.core.records import Array

KeyPath = tuple[str | int, ...]

LARGEST_NUMBER = 1e15
_QUATERNION_LENGTH_TOLERANCE = 0.02


class BadKeyError(ValueError):
    """A value that cannot be used. `path` leads to it from the section that raised."""

    def __init__(self, path: str | KeyPath, message: str) -> None:
        super().__init__(message)
        self.path: KeyPath = (path,) if isinstance(path, str) else path


@contextmanager
def within(*section: str | int) -> Iterator[None]:
    """Put the path of a section before that of a `BadKeyError` from inside it."""
    try:
        yield
    except BadKeyError as error:
        raise BadKeyError((*section, *error.path), str(error)) from None


class Section(BaseModel):
    """A mapping in a scenario file. An attribute's docstring is its entry in the key reference."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if key not in cls.model_fields:
                raise BadKeyError(str(key), unknown_key(str(key), data[key], cls.model_fields))
        # An empty value means the default, so `--set KEY=null` removes a key.
        return {key: value for key, value in data.items() if value is not None}

    def changed_keys(self) -> list[str]:
        """Return the keys whose value is not the default."""
        fields = type(self).model_fields
        return [name for name, field in fields.items() if getattr(self, name) != field.default]


AnySection = TypeVar("AnySection", bound=Section)
Derived = TypeVar("Derived")


def remembered(derive: Callable[[AnySection], Derived]) -> Callable[[AnySection], Derived]:
    """Keep what a method gave for the last section that it was asked about.

    A `cached_property` would travel with `model_copy`, to a section for which it is wrong.
    """
    last: tuple[AnySection, Derived] | None = None

    @wraps(derive)
    def recall(section: AnySection) -> Derived:
        nonlocal last
        if (known := last) is None or known[0] is not section:
            last = known = section, derive(section)
        return known[1]

    return recall


def _of_sane_size(value: float) -> float:
    if abs(value) > LARGEST_NUMBER:
        raise ValueError(f"{value:g} is beyond any spacecraft. Keep within {LARGEST_NUMBER:g}.")
    return value


def _printable(name: str) -> str:
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise ValueError("holds a control character, such as a line break. Remove it.")
    return name


def _whole(value: Any) -> Any:
    """Let 1e3 stand for 1000."""
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            pass
    return value


def list_of(count: int, form: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != count:
            found = f"{len(value)} values" if isinstance(value, list | tuple) else f'"{value}"'
            has_too_many = isinstance(value, list | tuple) and len(value) > count
            hint = " A decimal comma splits a number in two; use a point." * has_too_many
            raise ValueError(f"needs {count} values but has {found}. Write {form}.{hint}")
        return value

    return BeforeValidator(check)


def _nonzero(axis: tuple[float, ...]) -> tuple[float, ...]:
    if math.hypot(*axis) < 1e-12:
        raise ValueError("a zero vector has no direction. Give one such as [1, 0, 0].")
    return axis


def _near_unit(q: tuple[float, ...]) -> tuple[float, ...]:
    if abs(math.hypot(*q) - 1.0) > _QUATERNION_LENGTH_TOLERANCE:
        raise ValueError(
            f"a rotation needs a quaternion of length 1, and this has {math.hypot(*q):.4g}. "
            "Give [w, x, y, z], such as [1, 0, 0, 0]."
        )
    return q


def _matrix_form(value: Any) -> str:
    if not isinstance(value, list | tuple):
        return "scalar"
    return "full" if any(isinstance(item, list | tuple) for item in value) else "diagonal"


def _symmetric_if_rounded(inertia: Any) -> Any:
    """Take (J + J') / 2 where the two sides differ by no more than a printed figure's rounding."""
    matrix = as_matrix(inertia)
    gap, size = np.abs(matrix - matrix.T).max(), np.abs(matrix).max()
    is_rounded = ROUNDING * size < gap <= PRINTED_ROUNDING * size
    return tuple(map(tuple, (0.5 * (matrix + matrix.T)).tolist())) if is_rounded else inertia


Number = Annotated[float, AfterValidator(_of_sane_size)]
Positive = Annotated[float, Field(gt=0), AfterValidator(_of_sane_size)]
NonNegative = Annotated[float, Field(ge=0), AfterValidator(_of_sane_size)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Tilt = Annotated[float, Field(ge=0, le=90)]
Delay = Annotated[float, Field(ge=0, le=60)]
Scale = Annotated[float, Field(gt=0, le=10)]
DutyCycle = Annotated[float, Field(ge=0.01, le=1)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
Name = Annotated[
    str, Field(min_length=1, max_length=100, coerce_numbers_to_str=True), AfterValidator(_printable)
]
Vector = Annotated[tuple[Number, Number, Number], list_of(3, "[x, y, z]")]
Size = Annotated[tuple[Positive, Positive, Positive], list_of(3, "[x, y, z]")]
Weights = Annotated[tuple[NonNegative, NonNegative, NonNegative], list_of(3, "[x, y, z]")]
Direction = Annotated[Vector, AfterValidator(_nonzero)]
Attitude = Annotated[
    tuple[Number, Number, Number, Number], list_of(4, "[w, x, y, z]"), AfterValidator(_near_unit)
]
_Rows = Annotated[tuple[Vector, Vector, Vector], list_of(3, "three rows of three")]
Matrix = Annotated[
    Annotated[Vector, Tag("diagonal")] | Annotated[_Rows, Tag("full")],
    Discriminator(lambda value: "full" if _matrix_form(value) == "full" else "diagonal"),
]
Inertia = Annotated[Matrix, AfterValidator(_symmetric_if_rounded)]
Gain = Annotated[
    Annotated[Number, Tag("scalar")]
    | Annotated[Vector, Tag("diagonal")]
    | Annotated[_Rows, Tag("full")],
    Discriminator(_matrix_form),
]


def word_or_section(*words: str) -> WrapValidator:
    """For a key that holds a word or a section: judge the value as the one that it is meant as."""

    def check(value: Any, validate: Callable[[Any], Any]) -> Any:
        if not isinstance(value, dict | Section) and value not in words:
            fix = suggestion(str(value), words)
            raise ValueError(f'"{value}" is unknown. {fix} Or write a section, as {{key: value}}.')
        return validate(value)

    return WrapValidator(check)


WORD_OR_SECTION = Discriminator(lambda value: "<word>" if isinstance(value, str) else "<section>")


def as_matrix(value: Gain) -> Array:
    """Return the 3 x 3 matrix that a number, a diagonal or three rows stand for."""
    array = np.asarray(value, dtype=float)
    return array if array.ndim == 2 else np.eye(3) * array


def from_matrix(matrix: Array) -> Any:
    """Return a matrix as a scenario holds it: its diagonal if that is all there is."""
    if np.array_equal(matrix, np.diag(np.diag(matrix))):
        return tuple(np.diag(matrix).tolist())
    return tuple(tuple(line) for line in matrix.tolist())
