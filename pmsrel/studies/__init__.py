"""Questions about many systems at once: sweeps and comparisons."""
