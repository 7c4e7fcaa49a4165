"""Models, hysteresis and comparison: pure NumPy, no I/O."""
