"""Results as tables, plots, pictures, reports and generated code."""
