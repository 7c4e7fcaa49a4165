"""What a test's plots show, and the readings that they are drawn from."""
