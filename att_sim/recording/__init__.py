"""Run folders, CSV and bags: writing them, and reading them back."""
