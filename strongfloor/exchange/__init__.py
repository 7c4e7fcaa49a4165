"""Logger files in; data files and reports out."""
