"""Stored tests: browsing, scrubbing, comparing, importing and downloading."""
