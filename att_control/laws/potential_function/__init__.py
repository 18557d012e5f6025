"""Singularity avoidance by an artificial potential: Mahfouz et al. (2020)."""
