"""The live page: a test as it runs, or as it was stored."""
