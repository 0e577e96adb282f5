"""Fault trees from other tools: read into one form, and from that into our declarations and `.pms` text."""
