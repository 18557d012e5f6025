"""What is done with bags afterwards: `analyze`, `load` and `replay`."""
