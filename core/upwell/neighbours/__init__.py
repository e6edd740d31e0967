"""Which nodes are next to which: by their edges, or by distance."""
