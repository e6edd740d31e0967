"""Spectral graph wavelets: bursts and lulls of compact groups, at seven scales."""
