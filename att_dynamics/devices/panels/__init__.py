"""Hinged, flexing solar panels."""
