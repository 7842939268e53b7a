"""`python -m qgcir` is `qgcc`."""

import sys

from qgcir.cli import main

sys.exit(main())
