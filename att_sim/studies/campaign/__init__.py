"""Monte Carlo campaigns: many dispersed runs of one scenario, on the direct engine."""
