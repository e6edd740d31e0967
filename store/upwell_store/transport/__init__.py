"""Reaching Redis: its addresses, masters, scripts, errors and wake-up calls."""
