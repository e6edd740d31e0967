"""What the rolling window predicts for each series, and how far a slice stands from it."""
