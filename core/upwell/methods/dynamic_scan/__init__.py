"""The dynamic multivariate scan: regions that change from slice to slice, with the features that drive them."""
