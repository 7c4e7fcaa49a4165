"""Simulated specimens, actuators, sensors, faults and instruments."""
