"""`python -m ddrframe`."""

import sys

from ddrframe.cli import main

if __name__ == "__main__":
    sys.exit(main())
