"""The published methods as plain functions of arrays. Detectors put them on the live stream."""
