"""`python -m gslibpy` is the `gslibpy` command."""

import sys

from gslibpy.cli import main

sys.exit(main())
