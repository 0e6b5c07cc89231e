"""Documents in; terminal text, HTML, workbooks and PDF out."""
