"""Stress against strength: one component, cascades, and loads that vary in time."""
