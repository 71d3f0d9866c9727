#!/usr/bin/env python3
"""usage: manual.py HEW VERSION

Prints the manual page. It is made from the command's own help, so the two cannot disagree.
"""
import re
import subprocess
import sys

ENDING = r""".SH EXAMPLES
.nf
hew gallery poisson 40 p
hew solve p.mtx \-b p_b.mtx \-o x.mtx \-\-tol 1e\-10
.fi
.SH "SEE ALSO"
The folder docs/ of Hew's sources describes the file formats, the options and the JSON keys."""


def escape(text):
    return r"\&" + text.replace("\\", r"\e").replace("-", r"\-").replace("^", r"\(ha")


def convert(line):
    if usage := re.fullmatch(r"Usage: (hew(?: \w\S*)?)(.*)", line):
        return f'.SS "{escape(usage[1] + usage[2])}"'
    if item := re.fullmatch(r"  (\S+(?: \S+)*)(?:  +(.*))?", line):
        return f".TP\n\\fB{escape(item[1])}\\fR" + (f"\n{escape(item[2])}" if item[2] else "")
    if line.startswith("Exit status: "):
        return '.SH "EXIT STATUS"\n' + escape(line.split(": ", 1)[1])
    return escape(line.strip()) if line else ".PP"


def main(command, version):
    summary, *lines = subprocess.check_output([command, "--help"], text=True).splitlines()
    usages = [line.split(": ", 1)[1] for line in lines if line.startswith("Usage: ")]
    print(f'.TH HEW 1 "" "Hew {version}" "User Commands"', ".nh", ".ad l", sep="\n")
    print(".SH NAME", r"hew \- solve large sparse linear systems", sep="\n")
    print(".SH SYNOPSIS", ".nf", *map(escape, usages), ".fi", sep="\n")
    print(".SH DESCRIPTION", escape(summary), sep="\n")
    print(re.sub(r"\.PP\n(?=\.[ST])", "", "\n".join(map(convert, lines))), ENDING, sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
