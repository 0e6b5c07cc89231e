"""Block diagrams and fault trees: one structure, one engine."""
