"""Our law for on-off thrusters, beside any wheels."""
