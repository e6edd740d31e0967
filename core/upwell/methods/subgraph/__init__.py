"""The heaviest connected subgraph under signed weights, which the scans and NetSpot all search for."""
