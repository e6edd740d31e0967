"""What is expected of each series, and how surely. docs/model.md has the equations."""
