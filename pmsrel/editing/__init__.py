"""Where models are written: the language server, highlighting, and the cell of a notebook."""
