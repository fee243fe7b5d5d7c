"""The ``forkgym`` command, which hands over to the binary that the package carries."""

import os
import subprocess
import sys

from forkgym._server import binary


def main() -> None:
    command = [binary(), *sys.argv[1:]]
    if sys.platform == "win32":  # exec there returns to the shell at once
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)


if __name__ == "__main__":
    main()
