"""The blocks of a scenario, and the direct engine that runs them in one compiled loop."""
