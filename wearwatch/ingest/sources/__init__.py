"""Where records come from: one module or folder for each source."""
