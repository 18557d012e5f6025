"""The names of what the commands write."""

SCENARIO, BAG, TIMESERIES = "scenario.yaml", "bag", "timeseries.csv"
SUMMARY, REPORT, PLOTTING = "summary.json", "report.html", "plotting.js"
RUNS, RESULTS, MATRIX = "runs.csv", "results.sqlite", "matrix.csv"
MEASURED = "measured.yaml"
JOURNAL = f"{RESULTS}-journal"
CONTROLLER, REMEDY_PREFIX = "controller.yaml", "remedy-"
