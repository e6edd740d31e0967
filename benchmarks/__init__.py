"""Speed and quality, each measured beside a peer: `python -m benchmarks.NAME`."""
