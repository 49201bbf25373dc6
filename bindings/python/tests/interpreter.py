"""Running code where a crash or a message cannot hide."""

import subprocess
import sys
import textwrap


def program(code):
    """Runs code in an interpreter of its own, which must end soon, well and in silence."""
    command = [sys.executable, "-X", "dev", "-W", "ignore::DeprecationWarning", "-c"]
    source = "from riffle import *\n" + textwrap.dedent(code)
    done = subprocess.run([*command, source], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()
