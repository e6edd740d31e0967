"""Detectors only propose: scores and p-values in, findings out."""
