"""The command line, as python -m tvpvar_hybrid."""

import sys

from tvpvar_hybrid.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
