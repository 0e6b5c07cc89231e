"""FMECA of railway rolling stock."""
