"""`python -m blc`, for where the `blc` command is not on the path."""

import sys

from blc.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
