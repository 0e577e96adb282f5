"""Numbers with units, and the parameters that they depend on."""
