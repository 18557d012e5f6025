"""`att-sim design`: one module a tool, each writing a summary and a report."""
