"""Wording that several layers share."""
