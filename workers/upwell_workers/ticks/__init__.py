"""Running the engine over closed slices, and again after a takeover or a late count."""
