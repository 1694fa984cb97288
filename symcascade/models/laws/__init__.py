"""Laws: random stresses, strengths, lives and repair times."""
