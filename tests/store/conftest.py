import os
import subprocess
import sys

import pytest

from tests.support import ROOT


class Child(subprocess.Popen):
    def finish(self):
        out, err = self.communicate(timeout=120)
        return self.returncode, out, err


@pytest.fixture
def spawn(tmp_path):
    """Starts `hazmap ...` in a process of its own, which first runs the Python in `before`."""
    children = []
    (scratch := tmp_path / "temp").mkdir()

    def start(*arguments, before="", prefix=()):
        script = f"import sys\n{before}\nfrom hazmap.cli import main\nmain()"
        command = [*prefix, sys.executable, "-B", "-c", script, *map(str, arguments)]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        environment = os.environ | {"PYTHONPATH": str(ROOT), "TMPDIR": str(scratch)}
        children.append(Child(command, cwd=tmp_path, env=environment, text=True, **pipes))
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()
