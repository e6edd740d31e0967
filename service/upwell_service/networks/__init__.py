"""A network's definition: reading a new or changed one, checking it, caching it and reporting its status."""
