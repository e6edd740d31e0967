"""Reading for a client: ids and filters from its request, the points of a series, and the stream of messages."""
