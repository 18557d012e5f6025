"""One module a paper, each with a `study` that takes an `Experiments`."""
