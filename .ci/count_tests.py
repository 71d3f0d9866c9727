"""usage: count_tests.py FAILED_CHECKS TESTLOG...

Sums meson's test logs into one line. A check that failed outside any test, such as a build that
left no log, still shows as a failure.
"""
import json
import pathlib
import sys

logs = [path for path in map(pathlib.Path, sys.argv[2:]) if path.exists()]
results = [json.loads(line)["result"] for log in logs for line in log.read_text().splitlines()]
passed = results.count("OK") + results.count("EXPECTEDFAIL")
skipped = results.count("SKIP")
failed = max(len(results) - passed - skipped, int(sys.argv[1]))
print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
sys.exit(failed > 0)
