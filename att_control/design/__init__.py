"""Analyses of a craft that need no flight."""
