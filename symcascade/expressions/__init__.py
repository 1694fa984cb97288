"""Inert expression nodes and special functions, and what can be read off them without algebra."""
