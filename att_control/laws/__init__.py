"""The control laws. A new one is a module in this folder and an entry in `LAWS`."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from att_control.laws.base import Law
from att_control.laws.constant import Constant
from att_control.laws.panel_mpc import DualModeMpc, PanelMpc
from att_control.laws.pitch_bias import PitchBias
from att_control.laws.potential_function import PotentialFunction
from att_control.laws.quaternion_feedback import QuaternionFeedback
from att_control.laws.single_axis import SingleAxisA, SingleAxisB
from att_control.laws.so3_tracking import So3Damped, So3Joint, So3Smooth
from att_control.laws.solar_pressure import SolarLq, SolarPolePlacement

LAWS: dict[str, type[Law]] = {
    "constant": Constant,
    "quaternion_feedback": QuaternionFeedback,
    "potential_function": PotentialFunction,
    "pitch_bias": PitchBias,
    "so3_damped": So3Damped,
    "so3_joint": So3Joint,
    "so3_smooth": So3Smooth,
    "solar_lq": SolarLq,
    "solar_pole_placement": SolarPolePlacement,
    "single_axis_a": SingleAxisA,
    "single_axis_b": SingleAxisB,
    "dual_mode_mpc": DualModeMpc,
    "panel_mpc": PanelMpc,
}

if TYPE_CHECKING:
    AnyLaw = Law
else:
    AnyLaw = Annotated[reduce(operator.or_, LAWS.values()), Field(discriminator="law")]
