"""`python -m coralrepro.publish` is the `coralrepro` command."""

import sys

from coralrepro.publish.cli import main

if __name__ == "__main__":
    sys.exit(main())
