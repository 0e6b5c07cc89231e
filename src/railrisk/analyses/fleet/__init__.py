"""A fleet's records, alone or compared with a study."""
