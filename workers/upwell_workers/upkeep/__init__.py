"""Removing what a network no longer needs to keep."""
