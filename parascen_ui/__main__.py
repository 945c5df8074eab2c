import sys

from parascen_ui.cli import main

sys.exit(main())
