"""pmsrel beside its peers. Run `python -m benchmarks`; docs/benchmarks.md gives the method."""

import os

# Before NumPy is imported, here and in every subprocess.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Graphillion keeps all cores, but its idle threads sleep: on a busy machine, spinning ones slow it many times over.
os.environ["OMP_WAIT_POLICY"] = "passive"
