"""Repair, renewal and work against a deadline."""
