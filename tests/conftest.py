import os
from pathlib import Path

import pytest

# Tests run side by side, and BLAS threads that fight over the cores only slow them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

MODELS = Path(__file__).parent.parent / "models"


@pytest.fixture
def shipped():
    """Loads a shipped model by its name."""
    import pmsrel

    return lambda name, system=None, /, **params: pmsrel.load(MODELS / f"{name}.pms", system, params)
