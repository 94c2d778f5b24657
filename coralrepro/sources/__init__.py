"""One module for each source: its parameters, its models and its closed forms."""
