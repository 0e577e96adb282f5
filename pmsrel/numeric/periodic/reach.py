"""How far the kernel of a tested part can follow its tests."""

from __future__ import annotations

import numpy as np

from pmsrel.errors import TooFrequent
from pmsrel.numeric.runtime.points import FOREVER, Value
from pmsrel.numeric.runtime.tested import MOST_REMEMBERED

_MOST_TESTS = 1e12  # after which floats hardly tell how long ago the last one was
_MEMORY = 60  # mean times to repair


def require_within_reach(t: Value, rate: Value, repair: Value, at_once: Value, count: Value, *schedules: Value) -> None:
    """Takes the kernel's arguments."""
    periods = schedules[::3]
    frequency = np.asarray(sum(1 / period for period in periods))
    with np.errstate(all="ignore"):
        if np.any(np.where(np.less(t, FOREVER), t, 0) * frequency > _MOST_TESTS):
            why = f"for so long: it comes more than {_MOST_TESTS:.0e} times"
            advice = "ask at an earlier time, or for `mean_unavailability` in the long run"
        elif (
            count > 1 and not at_once and np.any(np.minimum(t, _MEMORY / (rate + repair)) * frequency > MOST_REMEMBERED)
        ):
            why = f"beside the part's other tests: more than {MOST_REMEMBERED // _MEMORY} come in the time of a repair"
            advice = "count what it finds as `diagnosed`"
        else:
            return
    raise TooFrequent(f"a test every {min(map(np.min, periods)):.6g} h is too frequent to follow {why}", None, advice)
