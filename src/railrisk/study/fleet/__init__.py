"""A fleet's records, held against a study."""
