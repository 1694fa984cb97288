"""Testing a formula against its model's definition and against a simulation."""
