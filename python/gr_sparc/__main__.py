import sys

from gr_sparc.cli import main

sys.exit(main())
