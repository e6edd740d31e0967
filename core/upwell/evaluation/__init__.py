"""How well detection works on a user's own counts: against the promise, known events and planted ones."""
