"""The tick that joins model, detectors, calibration and alerts, and the state that it keeps."""
