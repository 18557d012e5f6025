"""Targets, control laws, allocation and supervision."""
