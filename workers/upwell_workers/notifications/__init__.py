"""Alerts sent to where people already look.

Nothing here runs inside a tick. Each target reads each network's stream by a cursor of its own, kept in Redis, so a
dead target delays nothing else and a restart loses nothing.
"""
