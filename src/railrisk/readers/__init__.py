"""Tables and XML in, model out."""
