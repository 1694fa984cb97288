"""Running a model as its description says, with random draws and comparisons and no formula for any measure."""
