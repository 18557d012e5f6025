"""The units that a key can end in, and conversion between those of one kind."""

import math
from collections.abc import Iterator, Mapping
from decimal import Context, Decimal, DecimalException
from functools import lru_cache
from typing import Any, NamedTuple

ORBITS = "orbits"
"""A unit of time whose size depends on the scenario."""

_DEG, _INCH, _FOOT, _POUND = math.pi / 180, 0.0254, 0.3048, 0.45359237
_GRAVITY = 9.80665
_EXACT, _WRITTEN = Context(prec=40), Context(prec=15)


def _also_joined(**sizes: float) -> dict[str, float]:
    """Data sheets write mN m s as mNms."""
    return sizes | {unit.replace("_", ""): size for unit, size in sizes.items()}


# For each kind of quantity, the size of each unit in SI. The more usual of two equal ones is first.
KINDS: dict[str, dict[str, float]] = {
    "time": {"s": 1, "ms": 1e-3, "min": 60, "h": 3600, "days": 86400, "d": 86400, ORBITS: math.nan},
    "angle": {"deg": _DEG, "rad": 1, "mrad": 1e-3, "urad": 1e-6}
    | {"arcmin": _DEG / 60, "arcsec": _DEG / 3600},
    "rate or frequency": {"rad_s": 1, "deg_s": _DEG, "rpm": math.tau / 60, "hz": math.tau}
    | {"mrad_s": 1e-3, "urad_s": 1e-6, "deg_min": _DEG / 60, "deg_h": _DEG / 3600}
    | {"arcsec_s": _DEG / 3600},
    "length": {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "in": _INCH, "ft": _FOOT}
    | {"au": 149597870700},
    "speed": {"m_s": 1, "km_s": 1e3},
    "area": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6, "in2": _INCH**2, "ft2": _FOOT**2},
    "mass": {"kg": 1, "g": 1e-3, "lb": _POUND},
    "inertia": _also_joined(kg_m2=1, kg_cm2=1e-4, kg_mm2=1e-6, g_m2=1e-3, g_cm2=1e-7, g_mm2=1e-9)
    | {"lb_in2": _POUND * _INCH**2, "lb_ft2": _POUND * _FOOT**2}
    | {"slug_ft2": _POUND * _GRAVITY * _FOOT},
    "imbalance": _also_joined(kg_m=1, kg_mm=1e-3, g_cm=1e-5, g_mm=1e-6),
    "force": {"n": 1, "mn": 1e-3, "un": 1e-6, "lbf": _POUND * _GRAVITY},
    "torque": _also_joined(n_m=1, mn_m=1e-3, un_m=1e-6) | {"oz_in": _POUND / 16 * _GRAVITY * _INCH},
    "momentum or damping": _also_joined(n_m_s=1, mn_m_s=1e-3, un_m_s=1e-6),
    "dipole": _also_joined(a_m2=1, ma_m2=1e-3),
    "field": {"nt": 1e-9, "ut": 1e-6, "mt": 1e-3, "t": 1, "gauss": 1e-4, "mgauss": 1e-7},
    "density": {"kg_m3": 1, "g_cm3": 1e3, "kg_km3": 1e-9},
    "gain per time": {"per_s": 1, "per_min": 1 / 60, "per_h": 1 / 3600},
    "rate walk": {"deg_s_per_sqrt_s": _DEG, "rad_s_per_sqrt_s": 1}
    | {"deg_h_per_sqrt_h": _DEG / 3600 / 60},
    # These have one unit each, and are listed so that their endings pass for no other kind.
    "modal coupling": {"sqrt_kg_m": 1},
    "gain per inertia": {"per_kg_m2": 1},
    "flux": {"w_m2": 1},
}
_KIND_OF = {unit: kind for kind, sizes in KINDS.items() for unit in sizes}


class Spelling(NamedTuple):
    """A key as the name of a quantity and its unit."""

    stem: str
    unit: str

    @property
    def kind(self) -> str:
        return _KIND_OF[self.unit]

    @property
    def others(self) -> list[str]:
        return [f"{self.stem}_{unit}" for unit in KINDS[self.kind] if unit != self.unit]


def _spellings(key: str) -> Iterator[Spelling]:
    words = key.split("_")
    for count in range(max(1, len(words) - 5), len(words)):
        if (unit := "_".join(words[count:]).lower()) in _KIND_OF:
            yield Spelling("_".join(words[:count]), unit)


@lru_cache(maxsize=1024)
def spelling(key: str) -> Spelling | None:
    """Split off the longest ending that is a unit."""
    return next(_spellings(key), None)


def same_quantity(key: str, other: str) -> bool:
    first, second = spelling(key), spelling(other)
    return bool(first and second and (first.stem, first.kind) == (second.stem, second.kind))


def conversion(key: str, to_key: str, period_s: float = math.nan) -> Decimal:
    """Return the factor from one spelling of a key to another."""
    sizes = [
        Decimal(repr(period_s if each.unit == ORBITS else KINDS[each.kind][each.unit]))
        for each in filter(None, (spelling(key), spelling(to_key)))
    ]
    return _EXACT.divide(*sizes)


def converted(value: Any, factor: Decimal) -> Any:
    """Scale each number within a value, and leave all else for the schema to refuse.

    Decimal arithmetic and 15 digits make 3.2 mN m the very same number as 0.0032 N m.
    """
    if isinstance(value, list):
        return [converted(item, factor) for item in value]
    if isinstance(value, Mapping):
        return {key: converted(item, factor) for key, item in value.items()}
    try:
        return float(_WRITTEN.multiply(Decimal(str(value)), factor))
    except (DecimalException, ValueError):
        return value
