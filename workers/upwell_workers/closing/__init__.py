"""Closing slices by the wall clock."""
