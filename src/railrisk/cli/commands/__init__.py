"""Each command is a function of its name, and imports its work only when it is run."""
