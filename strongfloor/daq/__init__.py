"""Sources and outputs, calibration and derived channels."""
