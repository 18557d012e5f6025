"""A magnetorquer's keys in a scenario."""

from att_dynamics.core.schema import Direction, DutyCycle, NonNegative, Positive, Scale, Section


class Magnetorquer(Section):
    """A magnetic rod or coil."""

    axis: Direction
    """Direction of the magnetorquer's dipole in body axes, of any length."""
    max_dipole_a_m2: Positive | None = None
    """Largest dipole. No limit if absent."""
    noise_a_m2: NonNegative = 0.0
    """Standard deviation of the dipole's error, drawn each step and added after the limit."""
    duty_cycle: DutyCycle | None = None
    """Share of each step for which it is on, which scales its mean dipole. 1 if absent."""
    true_dipole_scale: Scale | None = None
    """The magnetorquer really gives this times the commanded dipole. 1 if absent."""
