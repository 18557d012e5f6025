"""The fields of a CCSDS Orbit Mean-Elements Message that SGP4 flies by."""

from functools import lru_cache
from typing import Annotated, Any

import sgp4.omm
from pydantic import Field, model_validator
from sgp4.api import Satrec

from att_dynamics.core.schema import BadKeyError, Name, Section
from att_env.dates import Epoch
from att_env.satellite import Satellite

Angle = Annotated[float, Field(ge=-360, le=360)]

# What a message must say, if it says anything, for its elements to be SGP4's.
_SGP4_ONLY = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "TLE"),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "CENTER_NAME": ("EARTH",),
    "EPHEMERIS_TYPE": ("0", "2"),
}
# sgp4 asks for these, and none of them moves the satellite.
_UNUSED = {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": ""} | dict.fromkeys(
    ("EPHEMERIS_TYPE", "ELEMENT_SET_NO", "REV_AT_EPOCH", "NORAD_CAT_ID"), "0"
)
_NO_DERIVATIVES = {"MEAN_MOTION_DOT": 0.0, "MEAN_MOTION_DDOT": 0.0}


class Omm(Section):
    """Mean elements for SGP4, in TEME, by their CCSDS names. Other CCSDS fields are passed over."""

    OBJECT_NAME: Name | None = None
    """The satellite's name, for reports."""
    EPOCH: Epoch
    """When the elements hold, in UTC."""
    MEAN_MOTION: Annotated[float, Field(gt=0, le=100)]
    """Mean motion, in revolutions a day."""
    ECCENTRICITY: Annotated[float, Field(ge=0, lt=1)]
    """Mean eccentricity."""
    INCLINATION: Annotated[float, Field(ge=0, le=180)]
    """Mean inclination, in degrees."""
    RA_OF_ASC_NODE: Angle
    """Right ascension of the ascending node, in degrees."""
    ARG_OF_PERICENTER: Angle
    """Angle from the node to perigee, in degrees."""
    MEAN_ANOMALY: Angle
    """Mean anomaly at the epoch, in degrees."""
    BSTAR: Annotated[float, Field(ge=-100, le=100)]
    """SGP4's drag term, per Earth radius. A larger one decays sooner."""

    @model_validator(mode="before")
    @classmethod
    def _take_what_flies(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = {str(key).upper(): value for key, value in data.items() if value not in ("", None)}
        for key, allowed in _SGP4_ONLY.items():
            if (value := str(fields.get(key, allowed[0])).upper()) not in allowed:
                raise BadKeyError(
                    (),
                    f"has {key} = {value[:40]}, and only elements for SGP4 can be flown. "
                    f"Use a message with {allowed[0]}, or give the orbit by its elements.",
                )
        return {key: value for key, value in fields.items() if key in cls.model_fields}

    def satellite(self) -> Satellite:
        return _satellite(self)


@lru_cache(maxsize=4)
def _satellite(omm: Omm) -> Satellite:
    record, epoch = Satrec(), {"EPOCH": f"{omm.EPOCH:%Y-%m-%dT%H:%M:%S.%f}"}
    sgp4.omm.initialize(record, _UNUSED | _NO_DERIVATIVES | omm.model_dump() | epoch)
    return Satellite("omm", record, omm.MEAN_MOTION)
