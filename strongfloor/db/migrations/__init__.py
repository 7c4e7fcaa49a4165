"""Alembic's scripts. Each format is a revision, numbered from 1; a released one is never edited."""
