"""When tests come, averages and integrals across them, and chains that jump at them or between phases."""
