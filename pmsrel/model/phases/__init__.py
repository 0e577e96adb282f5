"""Mission phases: their statements, and the pieces that they cut each life into."""
