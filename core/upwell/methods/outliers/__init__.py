"""Outliers among points: five neighbourhood detectors at several sizes, merged by SELECT."""
