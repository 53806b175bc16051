import sys

from h2pdist.cli.main import main

sys.exit(main())
