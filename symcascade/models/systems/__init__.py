"""Systems of parts: structures, networks, bounds and effectiveness."""
