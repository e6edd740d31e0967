"""What clients read and mark: alerts, messages and series."""
