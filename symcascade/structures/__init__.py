"""Boolean structure functions and their decision diagrams."""
