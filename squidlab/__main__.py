"""`python -m squidlab` is the `squidlab` command."""

import sys

from squidlab.cli import main

sys.exit(main())
