"""A folder for each kind of actuator. Onboard code may import its `interface` alone."""
