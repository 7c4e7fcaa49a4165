"""Proving and calibrating the sensors before a test."""
