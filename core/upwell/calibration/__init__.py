"""Decides what is rare, from each test's own past top scores on this network."""
