"""What every layer shares: errors, limits, verdicts, and symbols with their names and ranges."""
