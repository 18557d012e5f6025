"""On-off thrusters."""
