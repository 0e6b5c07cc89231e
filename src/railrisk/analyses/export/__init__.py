"""The worksheet in a standard's layout, as a file to work on."""
