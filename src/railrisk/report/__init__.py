"""Results in, documents out: terminal, HTML, PDF, xlsx and JSON."""
