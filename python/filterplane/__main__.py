"""The entry point of the `filterplane` command."""

import signal
import sys

from . import _native


def main() -> None:
    # Restore the default action for Ctrl+C, because Python's handler would not run until the command had finished.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.main(["filterplane", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
