import sys

from parasitoids.running.cli import main

if __name__ == "__main__":
    sys.exit(main())
