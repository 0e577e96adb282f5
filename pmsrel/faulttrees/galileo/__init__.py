"""The Galileo format of dynamic fault trees, as Storm reads it."""
