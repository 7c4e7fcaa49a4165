"""The published models, as pure vectorised functions in kN, mm, MPa and rad. See `registry` for the list."""
