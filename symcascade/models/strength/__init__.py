"""Stress against strength: one component, cascades of them, and loads that vary in time."""
