"""Laws as measures: a density, point masses, and a mass at infinity."""
