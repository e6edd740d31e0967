"""Writing counts, each request at most once."""
