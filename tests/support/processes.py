"""Running Python in a process of its own."""

import os
import subprocess
import sys


def python(*arguments, environment=(), **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        **{"capture_output": True, "encoding": "utf-8", "timeout": 300, "check": False} | options,
        env=os.environ | dict(environment),
    )


def output_of(script, *arguments, **options):
    done = python("-c", script, *arguments, **options)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
