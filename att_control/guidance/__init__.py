"""Optimal slews with two wheels: Biggs, Bai and Henninger (2018)."""
