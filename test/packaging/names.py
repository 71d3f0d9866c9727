"""usage: names.py BUILD [--add]

Fails if a line of names.txt no longer holds for a build. --add first adds what is new.
"""
import ast
import ctypes
import json
import pathlib
import re
import subprocess
import sys
import tempfile

LIST = pathlib.Path(__file__).with_name("names.txt")
SOURCES = pathlib.Path(__file__).resolve().parents[2]

# A field added to one of these would lie outside the memory of a compiled program.
CALLER_ALLOCATES = ["hew_csr", "hew_dense", "hew_error", "hew_number"]

# The runs whose JSON keys and exit statuses are public, on the files that command_names makes.
RUNS = [
    "info p.mtx",
    "info zero.mtx --inertia --determinant --null-space v.mtx --condition",
    "invert p.mtx",
    "schur p.mtx --keep keep -o s.mtx",
    "solve p.mtx",
    "solve p.mtx --tol 1e-30",
    "solve zero.mtx -b keep",
    "solve p.mtx --tol many",
    "solve missing.mtx",
    "solve p.mtx --max-memory 1K",
    "solve p.mtx -o /dev/full",
]


def signature(parameters):
    """The types alone, since a parameter's name binds nobody."""
    return ", ".join(re.sub(r"(?<=[ *])\w+$", "", each).strip() for each in parameters.split(", "))


def header_names():
    text = "".join(path.read_text() for path in sorted((SOURCES / "include/hew").glob("*.h")))
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    yield from (f"macro {name}" for name in re.findall(r"#define (HEW_\w+) \d", text))
    text = " ".join(re.sub(r"#.*", "", text).split())
    for name, value in re.findall(r"(HEW_\w+) = (\d+)", text):
        yield f"enum {name} = {value}"
    for result, name, parameters in re.findall(
            r"(?:HEW_API|typedef) ([\w *]+?)(hew_\w+|\(\*hew_\w+\))\((.*?)\);", text):
        yield f"function {name}({signature(parameters)}) {result.strip()}"
    for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text):
        fields = body.split(";")[:-1]
        yield from (f"struct {name} {i}: {field.strip()}" for i, field in enumerate(fields))
        if name in CALLER_ALLOCATES:
            yield f"struct {name} ends after {len(fields)}"


def symbols(library):
    table = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
    return {f"symbol {line.split()[-1]}" for line in table.splitlines()}


def table(function, second_field):
    """The first two fields of each option or statistic."""
    class Entry(ctypes.Structure):
        _fields_ = [("name", ctypes.c_char_p), ("second", second_field)]

    function.restype = ctypes.POINTER(Entry)
    index = 0
    while entry := function(index):
        yield entry[0].name.decode(), entry[0].second
        index += 1


def library_names(path):
    library = ctypes.CDLL(str(path))
    for name, argument in table(library.hew_option_at, ctypes.c_char_p):
        yield f"option {name}"
        if b"|" in argument:
            yield from (f"option {name} {choice}" for choice in argument.decode().split("|"))
    for name, kind in table(library.hew_statistic_at, ctypes.c_int):
        yield f"statistic {name} of type {kind}"


def keys(value, prefix=""):
    for key, inner in value.items():
        yield from keys(inner, f"{prefix}{key}.") if isinstance(inner, dict) else [prefix + key]


def command_names(command):
    def run(words):
        return subprocess.run([command, *words.split()], cwd=folder, text=True, check=False,
                              capture_output=True)

    with tempfile.TemporaryDirectory() as folder:
        for name in re.findall(r"^Usage: hew (\w+)", run("--help").stdout, re.M):
            for word in re.findall(r"^  (\S+)", run(f"{name} --help").stdout, re.M):
                yield f"command {name} {word}"
        run("gallery poisson 4 p")
        pathlib.Path(folder, "keep").write_text("1\n2\n")
        pathlib.Path(folder, "zero.mtx").write_text(
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n1 1 1\n")
        for words in RUNS:
            result = run(words + " --json")
            answer = json.loads(result.stdout)
            yield f"exit {result.returncode} {answer['status']}"
            yield from (f"json {words.split()[0]} {key}" for key in keys(answer))


def definition_names(node, prefix):
    name = f"{prefix}.{node.name}"
    yield f"python {name}"
    if isinstance(node, ast.FunctionDef):
        yield from (f"python {name} {i}: {each.arg}" for i, each in enumerate(node.args.args))
        yield from (f"python {name} {each.arg}=" for each in node.args.kwonlyargs)
        return
    for member in node.body:
        if isinstance(member, ast.AnnAssign):
            yield f"python {name}.{member.target.id}"
        elif isinstance(member, ast.FunctionDef) and not re.match("_[a-z]", member.name):
            yield from definition_names(member, name)


def python_names():
    """From the sources, so that builds without the package check it too."""
    nodes = [node for path in (SOURCES / "apps/python/hew").glob("*.py")
             for node in ast.parse(path.read_text()).body]
    exported = next(ast.literal_eval(node.value) for node in nodes
                    if ast.unparse(node).startswith("__all__"))
    for node in nodes:
        if isinstance(node, (ast.FunctionDef, ast.ClassDef)) and node.name in exported:
            yield from definition_names(node, "hew")


def pardiso_names(build):
    for library in build.glob("apps/pardiso/libhew-pardiso.so.?"):
        yield from (f"pardiso {line}" for line in symbols(library))
    folder = SOURCES / "apps/pardiso"
    yield from (f"pardiso file {path.name}" for path in folder.glob("include/*"))
    for name in re.findall(r'"(HEW_[A-Z_]+)"', (folder / "options.c").read_text()):
        yield f"pardiso variable {name}"


def fortran_names():
    """From the sources, so that builds without Fortran check it too. A call may name any argument,
    so those names are public as well."""
    text = "".join(path.read_text() for path in sorted(SOURCES.glob("apps/fortran/*.f90")))
    text = re.sub(r"&\s*", "", re.sub(r"!.*", "", text))
    for name, value in re.findall(r"parameter, public :: (HEW_\w+) = (\d+)", text):
        yield f"fortran {name} = {value}"
    for name, body in re.findall(r"type, public :: (hew_\w+)\s*(.*?)end type", text, re.S):
        yield f"fortran type {name}"
        for fields in [] if body.startswith("private") else re.findall(r":: ([\w, ]+)", body):
            yield from (f"fortran type {name}%{field.strip()}" for field in fields.split(","))
    arguments = dict(re.findall(r"(?:function|subroutine) (\w+)\((.*?)\)", text))
    public = {name: name for line in re.findall(r"^ *public :: (.*)", text, re.M)
              for name in re.findall(r"\bhew_\w+", line)}
    for generic, body in re.findall(r"interface (hew_\w+)(.*?)end interface", text, re.S):
        public.update((name, f"{generic} for {name}") for name in re.findall(r"\w+_\w+", body))
    for procedure, name in public.items():
        yield f"fortran {name}"
        for i, argument in enumerate(re.findall(r"\w+", arguments[procedure])):
            yield f"fortran {name} {i}: {argument}"


def main(build, *flags):
    build = pathlib.Path(build).resolve()
    library = next(build.glob("libhew.so.?"))
    present = {*header_names(), *symbols(library), *library_names(library),
               *command_names(build / "apps" / "hew"), *python_names(),
               *pardiso_names(build), *fortran_names()}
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
