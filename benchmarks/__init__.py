"""pmsrel beside its peers. Run `python -m benchmarks`; docs/benchmarks.md gives the method."""

import os

# Before NumPy is imported, here and in every subprocess.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# With few cores, Graphillion's threads cost it more than they gain.
os.environ["OMP_NUM_THREADS"] = "1"
