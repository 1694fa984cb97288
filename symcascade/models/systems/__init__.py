"""Systems of parts: structures, networks, standby, bounds and effectiveness."""
