"""`python -m simulator` is the `railmicro` command."""

import sys

from simulator.cli import main

if __name__ == "__main__":
    sys.exit(main())
