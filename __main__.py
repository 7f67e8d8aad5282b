"""`python -m coordzones` is the `coordzones` command, for where that is not on the PATH."""

import sys

from coordzones.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
