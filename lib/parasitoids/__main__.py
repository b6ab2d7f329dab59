import sys

from parasitoids.running.cli import main

sys.exit(main())
