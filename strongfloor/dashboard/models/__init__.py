"""The shipped models: evaluating them for a specimen, and their validation."""
