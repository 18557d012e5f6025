"""`att-sim reproduce`: the experiments of each paper, with a verdict on each claim."""
