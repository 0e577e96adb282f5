"""The `pmsrel` process."""

import gc

# More objects than the imports make, all of which stay. Searching them for garbage would take a quarter of a short run.
_OBJECTS_BETWEEN_COLLECTIONS = 400_000


def run() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from pmsrel.cli import main

    try:
        main(prog_name="pmsrel")
    finally:
        gc.freeze()  # Python would search them again as it exits.


if __name__ == "__main__":
    run()
