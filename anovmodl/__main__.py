import sys

from anovmodl.cli import main

sys.exit(main())
