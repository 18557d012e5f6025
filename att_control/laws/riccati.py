"""One step of a time-varying LQ design whose inputs are magnetorquers.

The model is x' = F x + G (u + d) + c, with the torque u across the field, an outside torque d that
fades, and a known forcing c. The gains give u = -K (x, d, 1).
"""

from typing import Annotated

from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.fused import multiply_add
from att_dynamics.core.records import Array, Record
from att_dynamics.core.vectors import Vector3, add_scaled, cross, dot, norm, row, scaled, unit

MAX_STATES, FORCINGS = 5, 4

_Square = Annotated[Array, (MAX_STATES, MAX_STATES)]
_ByForcing = Annotated[Array, (MAX_STATES, FORCINGS)]


class Riccati(Record):
    """In one record of fixed sizes, the compiler can keep the tables in registers."""

    states: int  # 4 or 5, for one lost axis or two
    transition: _Square
    effect: _ByForcing  # G beside c
    fadings: Annotated[Array, (FORCINGS,)]
    weights: _Square
    gain: Annotated[Array, (3, MAX_STATES + FORCINGS)]

    # The cost's terms in the state, and in the state times (d, 1). A sweep starts with zeros.
    cost: _Square
    crossed: _ByForcing

    closed_loop: _Square
    half: _Square
    pushed: _ByForcing
    parts: Annotated[Array, (4, MAX_STATES)]  # the two inputs' effects, then the cost times each


@kernel
def rod_torques(field: Vector3, rod_plane: Array) -> tuple[Vector3, Vector3]:
    """Return the torques of two unit dipoles: in the rods' plane, or if none, across the field."""
    if len(rod_plane):
        return cross(row(rod_plane, 0), field), cross(row(rod_plane, 1), field)
    helper = (1.0, 0.0, 0.0) if abs(field[0]) < 0.6 * norm(field) else (0.0, 1.0, 0.0)
    first = scaled(norm(field), unit(cross(field, helper)))
    return first, cross(unit(field), first)


@kernel
def product(left: Array, right: Array, out: Array, size: int) -> None:
    for i in range(size):
        for j in range(size):
            total = 0.0
            for k in range(size):
                total = multiply_add(left[i, k], right[k, j], total)
            out[i, j] = total


@rare_kernel
def step_back(design: Riccati, inputs: tuple[Vector3, Vector3]) -> None:
    """Take the cost one sample back, and write that sample's gain."""
    # With the size a constant, the compiler unrolls the loops.
    if design.states == MAX_STATES:
        _step_back(design, MAX_STATES, inputs)
    else:
        _step_back(design, MAX_STATES - 1, inputs)


@kernel
def _step_back(design: Riccati, states: int, inputs: tuple[Vector3, Vector3]) -> None:
    transition, effect, cost, gain = design.transition, design.effect, design.cost, design.gain
    loop, parts, pushed, (first, second) = design.closed_loop, design.parts, design.pushed, inputs
    for i in range(states):
        parts[0, i], parts[1, i] = dot(row(effect, i), first), dot(row(effect, i), second)
    a, b, d = 1.0, 0.0, 1.0
    for i in range(states):
        one = two = 0.0
        for k in range(states):
            one, two = one + cost[i, k] * parts[0, k], two + cost[i, k] * parts[1, k]
        parts[2, i], parts[3, i] = one, two
        a, d = a + parts[0, i] * one, d + parts[1, i] * two
        b += parts[0, i] * two
    a, b, d = scaled(1.0 / (a * d - b * b), (a, b, d))
    for j in range(states):
        one = two = 0.0
        for k in range(states):
            one += parts[2, k] * transition[k, j]
            two += parts[3, k] * transition[k, j]
        one, two = d * one - b * two, a * two - b * one
        gain[0, j], gain[1, j], gain[2, j] = add_scaled(scaled(one, first), two, second)
        for i in range(states):
            loop[i, j] = transition[i, j] - one * parts[0, i] - two * parts[1, i]
    for j in range(FORCINGS):
        one = two = 0.0
        for i in range(states):
            total = design.fadings[j] * design.crossed[i, j]
            for k in range(states):
                total = multiply_add(cost[i, k], effect[k, j], total)
            pushed[i, j] = total
            one, two = one + parts[0, i] * total, two + parts[1, i] * total
        one, two, column = d * one - b * two, a * two - b * one, states + j
        gain[0, column], gain[1, column], gain[2, column] = add_scaled(
            scaled(one, first), two, second
        )
        for i in range(states):
            total = 0.0
            for k in range(states):
                total = multiply_add(loop[k, i], pushed[k, j], total)
            design.crossed[i, j] = total
    product(cost, loop, design.half, states)
    product(transition.T, design.half, loop, states)
    for i in range(states):
        for j in range(states):
            cost[i, j] = design.weights[i, j] + 0.5 * (loop[i, j] + loop[j, i])
