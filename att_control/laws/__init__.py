"""The control laws. A new one is a module in this folder and an entry in `LAWS`."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, ValidationInfo, WrapSerializer, WrapValidator

from att_control.laws.adaptive_pid import AdaptivePid
from att_control.laws.auto import Auto
from att_control.laws.b_dot import BDot
from att_control.laws.base import Law
from att_control.laws.constant import Constant
from att_control.laws.fine_pointing import FinePointing
from att_control.laws.magnetic_lq.law import MagneticLq
from att_control.laws.magnetic_spin import MagneticSpin
from att_control.laws.panel_mpc.law import DualModeMpc, PanelMpc
from att_control.laws.pitch_bias import PitchBias
from att_control.laws.plugins import find_law, installed_laws
from att_control.laws.potential_function.law import PotentialFunction
from att_control.laws.python_law import PYTHON_LAWS, PythonLaw, UnloadedLaw
from att_control.laws.quaternion_feedback import QuaternionFeedback
from att_control.laws.rate_damping import RateDamping
from att_control.laws.single_axis import SingleAxisA, SingleAxisB
from att_control.laws.so3_tracking import So3Damped, So3Joint, So3Smooth
from att_control.laws.solar.linear import SolarLq, SolarPolePlacement
from att_control.laws.solar.steering import SolarSteering
from att_control.laws.thruster_hold.law import ThrusterHold
from att_dynamics.core.hints import suggestion
from att_dynamics.core.schema import BadKeyError

LAWS: dict[str, type[Law]] = {
    "auto": Auto,
    "constant": Constant,
    "quaternion_feedback": QuaternionFeedback,
    "adaptive_pid": AdaptivePid,
    "magnetic_lq": MagneticLq,
    "fine_pointing": FinePointing,
    "magnetic_spin": MagneticSpin,
    "thruster_hold": ThrusterHold,
    "potential_function": PotentialFunction,
    "pitch_bias": PitchBias,
    "so3_damped": So3Damped,
    "so3_joint": So3Joint,
    "so3_smooth": So3Smooth,
    "solar_lq": SolarLq,
    "solar_pole_placement": SolarPolePlacement,
    "solar_steering": SolarSteering,
    "single_axis_a": SingleAxisA,
    "single_axis_b": SingleAxisB,
    "dual_mode_mpc": DualModeMpc,
    "panel_mpc": PanelMpc,
    "rate_damping": RateDamping,
    "b_dot": BDot,
}

WITHOUT_PLUGINS = {"plugins": False}
"""The validation context in which a user's law is kept as it is written, and not looked for."""


def _ours_or_a_users(value: Any, ours: Any, info: ValidationInfo) -> Any:
    name = value.get("law") if isinstance(value, dict) else None
    if not isinstance(name, str) or name in LAWS:
        return ours(value)
    if info.context == WITHOUT_PLUGINS:
        return UnloadedLaw.model_construct(**value)
    if law := find_law(name):
        return law.model_validate(value)
    nearest = suggestion(name, [*LAWS, *PYTHON_LAWS, *installed_laws()])
    raise BadKeyError("law", f'"{name}" is unknown. {nearest} For a law of your own, add --plugin.')


def _written(law: Law, ours: Any, info: Any) -> Any:
    if isinstance(law, PythonLaw | UnloadedLaw):
        return law.model_dump(mode=info.mode, exclude_none=info.exclude_none)
    return ours(law)


if TYPE_CHECKING:
    AnyLaw = Law
else:
    AnyLaw = Annotated[
        reduce(operator.or_, LAWS.values()),
        Field(discriminator="law"),
        WrapValidator(_ours_or_a_users),
        WrapSerializer(_written),
    ]
