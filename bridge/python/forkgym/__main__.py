"""The ``forkgym`` command, which hands over to the binary that the package carries."""

import os
import subprocess
import sys

from forkgym._errors import ServerError
from forkgym._program import binary, cannot_start


def main() -> None:
    os.environ.setdefault("FORKGYM_PYTHON", sys.executable)  # where the command finds onnxruntime
    try:
        _hand_over([binary(), *sys.argv[1:]])
    except ServerError as error:
        sys.exit(f"forkgym: {error}")


def _hand_over(command: list[str]) -> None:
    try:
        if sys.platform == "win32":  # exec there returns to the shell at once
            sys.exit(subprocess.call(command))
        os.execv(command[0], command)
    except OSError as error:
        raise cannot_start(command[0], error) from None


if __name__ == "__main__":
    main()
