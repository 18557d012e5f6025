"""Dual-mode predictive control with solar panels: Jin and Li (2022)."""
