"""usage: names.py BUILD [--add]

Fails if a public name in names.txt has disappeared from a build. --add first adds the new ones.
"""
import ctypes
import json
import pathlib
import re
import subprocess
import sys
import tempfile

LIST = pathlib.Path(__file__).with_name("names.txt")

# The runs whose JSON keys are public, on the files that command_names makes.
RUNS = [
    "info p.mtx",
    "invert p.mtx",
    "schur p.mtx --keep keep -o s.mtx",
    "solve p.mtx",
    "solve missing.mtx",
]


def symbols(library):
    table = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    return {f"symbol {line.split()[-1]}" for line in table.splitlines()}


def table_names(library, kind, function):
    """Options and statistics are structures that begin with their name."""
    entry_at = getattr(ctypes.CDLL(str(library)), function)
    entry_at.restype = ctypes.POINTER(ctypes.c_char_p)
    names = set()
    while entry := entry_at(len(names)):
        names.add(f"{kind} {entry[0].decode()}")
    return names


def keys(value, prefix=""):
    for key, inner in value.items():
        yield from keys(inner, f"{prefix}{key}.") if isinstance(inner, dict) else [prefix + key]


def command_names(command):
    def output(words):
        return subprocess.run([command, *words.split()], cwd=folder, text=True, check=False,
                              capture_output=True).stdout

    with tempfile.TemporaryDirectory() as folder:
        output("gallery poisson 4 p")
        pathlib.Path(folder, "keep").write_text("1\n2\n")
        names = {f"flag {flag}" for flag in re.findall(r"^ +(--?\w[\w-]*)", output("--help"), re.M)}
        for run in RUNS:
            names |= {f"json {run.split()[0]} {key}"
                      for key in keys(json.loads(output(run + " --json")))}
    return names


def main(build, *flags):
    build = pathlib.Path(build).resolve()
    library = next(build.glob("libhew.so.?"))
    present = (symbols(library) | command_names(build / "apps" / "hew")
               | table_names(library, "option", "hew_option_at")
               | table_names(library, "statistic", "hew_statistic_at"))
    listed = set(LIST.read_text().splitlines())
    if "--add" in flags:
        listed |= present
        LIST.write_text("".join(f"{name}\n" for name in sorted(listed)))
    for name in sorted(present - listed):
        print("not listed yet:", name)
    if listed - present:
        sys.exit("\n".join(f"gone: {name}" for name in sorted(listed - present)))


if __name__ == "__main__":
    main(*sys.argv[1:])
