"""usage: thin_commands.py BUILD OUTPUT

Copies a build's compile commands for clang-tidy, which would otherwise check a kernel once for
every scalar type and instruction set. The first and last command of each file are kept, which for
the kernels are real single and complex double precision.
"""
import json
import pathlib
import sys

GCC_ONLY = ["-fcx-fortran-rules"]

build, output = map(pathlib.Path, sys.argv[1:])
by_file = {}
for entry in json.loads((build / "compile_commands.json").read_text()):
    for flag in GCC_ONLY:
        entry["command"] = entry["command"].replace(" " + flag, "")
    by_file.setdefault(entry["file"], []).append(entry)

kept = [entry for entries in by_file.values() for entry in entries[:1] + entries[1:][-1:]]
output.mkdir(exist_ok=True)
(output / "compile_commands.json").write_text(json.dumps(kept))
