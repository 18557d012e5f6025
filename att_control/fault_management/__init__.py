"""Finds failed wheels, confirms each by test pulses, and takes back those that work again."""
