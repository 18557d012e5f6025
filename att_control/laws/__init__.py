"""The control laws. A new one is a module in this folder and an entry in `LAWS`."""

import operator
from functools import reduce
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from att_control.laws.base import Law
from att_control.laws.constant import Constant
from att_control.laws.quaternion_feedback import QuaternionFeedback

LAWS: dict[str, type[Law]] = {
    "constant": Constant,
    "quaternion_feedback": QuaternionFeedback,
}

if TYPE_CHECKING:
    AnyLaw = Law
else:
    AnyLaw = Annotated[reduce(operator.or_, LAWS.values()), Field(discriminator="law")]
