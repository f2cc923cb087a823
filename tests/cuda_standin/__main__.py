"""The `brkga` command on the stand-in: python -m tests.cuda_standin conformance --backend cuda"""

import sys

from brkga_core._cli import main

from . import install

install()
sys.exit(main())
