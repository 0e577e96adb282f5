"""The pieces that formulas are made of, which keep their value under `subs`, `diff`, `N` and `lambdify`."""
