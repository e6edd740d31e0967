"""NetSpot: connected regions that stay heavy over an interval of slices."""
