"""The write path: from a request's counts or posts to the store."""
