"""The words that every layer shares: network, settings, calendar, counts, evidence, findings and messages."""
