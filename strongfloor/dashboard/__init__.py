"""Dash pages, figures and the HTTP API."""
