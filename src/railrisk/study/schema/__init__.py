"""The keys of study.toml. Imported only for a study folder, since pydantic is slow to load."""
