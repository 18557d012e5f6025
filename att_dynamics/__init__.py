"""Rotations, the spacecraft's description, and the plant with its actuators and faults."""
