"""Changing a study folder so that nothing is lost: not to a crash, and not to another writer."""
