"""The nonparametric graph scan: connected regions with more small p-values than chance explains."""
