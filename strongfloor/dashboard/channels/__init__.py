"""The table of every channel."""
