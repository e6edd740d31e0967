"""Commands as clients of a running service: reaching it, and loading a data folder into it."""
