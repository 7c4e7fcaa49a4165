"""Crack readings: entering, drawing, photographing and correcting them."""
