"""The test plan: TOML in, validated and immutable objects out."""
