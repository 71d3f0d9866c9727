"""bench/plot.py, whose path is the argument."""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

SCRIPT = sys.argv.pop()


def run_line(size):
    solved = {"converged": True, "seconds": {"total": size / 1e5}, "peak_bytes": 1000 * size}
    return json.dumps({"n": size, "solvers": {"hew": solved, "lost": {"converged": False}}})


class Plot(unittest.TestCase):
    def test_draws_what_converged_and_keeps_the_picture_after_bad_input(self):
        with tempfile.TemporaryDirectory() as folder:
            runs, picture = Path(folder, "runs.json"), Path(folder, "plot.svg")
            title = "<b> & $x^$"
            line = [sys.executable, SCRIPT, runs, "-o", picture, "--title", title]
            runs.write_text(f"{run_line(1000)}\n{run_line(8000)}\n")
            subprocess.run(line, check=True)
            texts = set(ElementTree.parse(picture).getroot().itertext())
            self.assertLessEqual({"hew", title}, texts)
            self.assertNotIn("lost", texts)

            before = picture.read_bytes()
            runs.write_text(f"{run_line(1000)}\n[]\n")
            failed = subprocess.run(line, check=False, capture_output=True, text=True)
            self.assertIn("runs.json:2 is not a comparison", failed.stderr)
            self.assertEqual(picture.read_bytes(), before)


if __name__ == "__main__":
    unittest.main()
