"""Exact algebra: the few general mechanisms from which every formula is derived."""
