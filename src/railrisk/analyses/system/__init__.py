"""The block diagrams and fault trees of a study, or of an Open-PSA file."""
