"""Speed and quality beside peers: `python -m benchmarks.NAME`, or `python -m benchmarks` for all speeds."""
