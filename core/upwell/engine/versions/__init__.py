"""Readers of the snapshots that earlier releases wrote. What a reader takes in never changes."""
