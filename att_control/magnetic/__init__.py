"""The parts of `magnetic_lq`."""
