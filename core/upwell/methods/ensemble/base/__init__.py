"""SELECT's five detectors for time series. Each takes one feature as (slices, nodes) and returns a `Verdict`."""
