"""Block diagrams and fault trees, shown and drawn."""
