"""Thin commands. Each module has an `app` and imports what is heavy inside its functions."""
