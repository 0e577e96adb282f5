"""Networks that come apart into like blocks once a few hubs are taken out, and so on within each block."""
