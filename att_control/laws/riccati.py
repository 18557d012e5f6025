"""One step of a time-varying LQ design whose inputs are magnetorquers.

The model is x' = F x + G (u + d) + c, with the torque u across the field, an outside torque d that
fades, and a known forcing c. The gains give u = -K (x, d, 1).
"""

from att_dynamics.core.compiled import kernel, rare_kernel
from att_dynamics.core.records import Array
from att_dynamics.core.vectors import Vector3, add_scaled, cross, dot, norm, row, scaled, unit

SCRATCH_TABLES = 6
"""`step_back` needs this many square tables. They start as zeros, and keep the cost."""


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
                total += left[i, k] * right[k, j]
            out[i, j] = total


@rare_kernel
def step_back(
    transition: Array,
    effect: Array,
    fadings: Array,
    weights: Array,
    inputs: tuple[Vector3, Vector3],
    scratch: Array,
    gain: Array,
) -> None:
    """Take the cost one sample back. `effect` is G beside c, with a fading for each column used."""
    model = (transition, effect, fadings, weights)
    # With the size a constant, the compiler unrolls the loops. These are for one and two lost axes.
    if len(transition) == 4:
        _step_back(4, model, inputs, scratch, gain)
    elif len(transition) == 5:
        _step_back(5, model, inputs, scratch, gain)
    else:
        _step_back(len(transition), model, inputs, scratch, gain)


@kernel
def _step_back(
    states: int,
    model: tuple[Array, Array, Array, Array],
    inputs: tuple[Vector3, Vector3],
    scratch: Array,
    gain: Array,
) -> None:
    (transition, effect, fadings, weights), (first, second) = model, inputs
    cost, loop, half, parts = scratch[0], scratch[1], scratch[2], scratch[3]
    crossed, pushed = scratch[4], scratch[5]  # the cost's terms in state times d, after and before
    # The rows of `parts` are the two inputs' effects, and then the cost times each.
    for i in range(states):
        parts[0, i], parts[1, i] = dot(row(effect, i), first), dot(row(effect, i), second)
    a, b, d = 1.0, 0.0, 1.0
    for i in range(states):
        one = two = 0.0
        for k in range(states):
            one, two = one + cost[i, k] * parts[0, k], two + cost[i, k] * parts[1, k]
        parts[2, i], parts[3, i] = one, two
        a, d = a + parts[0, i] * parts[2, i], d + parts[1, i] * parts[3, i]
        b += parts[0, i] * parts[3, i]
    for j in range(states):
        one = two = 0.0
        for k in range(states):
            one += parts[2, k] * transition[k, j]
            two += parts[3, k] * transition[k, j]
        one, two = (d * one - b * two) / (a * d - b * b), (a * two - b * one) / (a * d - b * b)
        gain[0, j], gain[1, j], gain[2, j] = add_scaled(scaled(one, first), two, second)
        for i in range(states):
            loop[i, j] = transition[i, j] - one * parts[0, i] - two * parts[1, i]
    for j in range(len(fadings)):
        one = two = 0.0
        for i in range(states):
            total = fadings[j] * crossed[i, j]
            for k in range(states):
                total += cost[i, k] * effect[k, j]
            pushed[i, j] = total
            one, two = one + parts[0, i] * pushed[i, j], two + parts[1, i] * pushed[i, j]
        one, two = (d * one - b * two) / (a * d - b * b), (a * two - b * one) / (a * d - b * b)
        column = states + j
        gain[0, column], gain[1, column], gain[2, column] = add_scaled(
            scaled(one, first), two, second
        )
        for i in range(states):
            total = 0.0
            for k in range(states):
                total += loop[k, i] * pushed[k, j]
            crossed[i, j] = total
    product(cost, loop, half, states)
    product(transition.T, half, loop, states)
    for i in range(states):
        for j in range(states):
            cost[i, j] = weights[i, j] + 0.5 * (loop[i, j] + loop[j, i])
