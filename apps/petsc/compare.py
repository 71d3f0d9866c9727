"""Compares subdomain solvers under additive Schwarz in CG, and prints a Markdown table."""
import argparse
import os
import pathlib
import subprocess
import tempfile
import time

import scipy.io

import driver

KRYLOV = ("-ksp_type cg -ksp_norm_type unpreconditioned -ksp_rtol 1e-8 -ksp_max_it 20000 "
          "-pc_type asm -pc_asm_type basic ")
SOLVERS = {
    "Hew": "-sub_pc_type hew -sub_pc_hew_precision auto",
    "ICC(0)": "-sub_pc_type icc",
    "CHOLMOD": "-sub_pc_type cholesky -sub_pc_factor_mat_solver_type cholmod",
}
RANKS = [1, 2, 4]


def make_system(build, problem, folder):
    prefix = pathlib.Path(folder, problem.replace(" ", ""))
    subprocess.run([build / "apps" / "hew", "gallery", *problem.split(), prefix], check=True,
                   stdout=subprocess.DEVNULL)
    return driver.write_system(f"{prefix}.petsc", scipy.io.mmread(f"{prefix}.mtx"),
                               scipy.io.mmread(f"{prefix}_b.mtx").ravel())


def measure(build, ranks, system, options, seconds):
    start = time.monotonic()
    output, results = driver.run(build, ranks, [system], KRYLOV + options, seconds)
    if not results and time.monotonic() - start < seconds:
        raise SystemExit(output)
    if not results:
        return f"over {seconds} s"
    result = results[0]
    cell = f"{result['seconds']:.1f} s, {result['iterations']}"
    if not result["reason"].startswith("CONVERGED"):
        return f"{cell}, {result['reason']}"
    return cell if result["residual"] <= 2e-8 else f"{cell}, residual {result['residual']:.0e}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=pathlib.Path, help="a build folder with -Dpetsc=enabled")
    parser.add_argument("problems", nargs="*", default=["poisson 64", "elastic 32"])
    parser.add_argument("--seconds", type=int, default=230, help="for everything (default: 230)")
    arguments = parser.parse_args()
    deadline = time.monotonic() + arguments.seconds
    runs_left = len(arguments.problems) * len(RANKS) * len(SOLVERS)
    print(f"Seconds with set-up, and iterations, on {len(os.sched_getaffinity(0))} processors.\n")
    print("| problem | ranks |", " | ".join(SOLVERS), "|")
    print("|---" * (2 + len(SOLVERS)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        systems = [make_system(arguments.build, problem, folder) for problem in arguments.problems]
        for problem, system in zip(arguments.problems, systems):
            for ranks in RANKS:
                cells = []
                for options in SOLVERS.values():
                    # Most runs are short, so one may take up to three times its share.
                    share = (deadline - time.monotonic()) * 3 / (runs_left + 2)
                    cells.append(measure(arguments.build, ranks, system, options,
                                         max(int(share), 1)))
                    runs_left -= 1
                print(f"| {problem} | {ranks} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
