"""usage: readme.py c|python [README]

Runs the README's fenced examples in one language. BUILD names the build folder. Where a line has
the comment `prints TEXT`, TEXT must be a line of the output.
"""
import os
import pathlib
import re
import shlex
import subprocess
import sys
import tempfile

SKIPPED = 77
ROOT = pathlib.Path(__file__).resolve().parents[2]


def run_c(code, folder):
    build = os.path.abspath(os.environ["BUILD"])
    subprocess.run([*shlex.split(os.environ.get("CC", "cc")), "-std=c11", "-Wall", "-Werror",
                    "-xc", "-", f"-I{ROOT}/include", f"-L{build}", f"-Wl,-rpath,{build}", "-lhew",
                    "-lm", "-o", "example"], input=code, text=True, cwd=folder, check=True)
    return subprocess.check_output(["./example"], text=True, cwd=folder)


def run_python(code, folder):
    return subprocess.check_output([sys.executable, "-c", code], text=True, cwd=folder)


def main(language, readme=ROOT / "README.md"):
    if not os.path.exists(readme):
        print("skipped: there is no README")
        sys.exit(SKIPPED)
    text = pathlib.Path(readme).read_text(encoding="utf-8")
    examples = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    if not examples:
        sys.exit(f"the README has no example in {language}")
    for code in examples:
        with tempfile.TemporaryDirectory() as folder:
            output = {"c": run_c, "python": run_python}[language](code, folder)
        for promise in re.findall(r"(?:#|/\*) prints (.*?)(?: \*/)?$", code, re.MULTILINE):
            if promise not in output.splitlines():
                sys.exit(f"the example promises {promise!r}, but printed {output!r}")


if __name__ == "__main__":
    main(*sys.argv[1:])
