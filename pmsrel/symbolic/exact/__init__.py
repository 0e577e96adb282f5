"""The exact formula of each measure."""
