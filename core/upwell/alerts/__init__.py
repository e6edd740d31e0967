"""Findings become alerts that open, update and resolve under one id."""
