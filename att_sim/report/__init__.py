"""Offline HTML pages, from the data that they are handed."""
