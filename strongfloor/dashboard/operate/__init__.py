"""The operator's page: the check, zeroing, moves in a hold, edits and notes."""
