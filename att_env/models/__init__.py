"""Formulas and published models. They hold no scenario's truth, so onboard code may use them."""
