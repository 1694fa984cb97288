"""Structures of parts, standby, bounds and effectiveness."""
