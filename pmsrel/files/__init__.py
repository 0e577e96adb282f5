"""Users' files: reading text, tables and graphs as people save them, and writing whole or not at all."""
