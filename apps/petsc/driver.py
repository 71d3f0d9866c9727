"""Writes systems for driver.c, and runs it on this machine with the plug-in loaded."""
import json
import os
import pathlib
import shutil
import subprocess
import tempfile

import numpy as np

MATRIX_CLASS, VECTOR_CLASS = 1211216, 1211214
NOBODY = 65534

# For Open MPI: this machine only, with more ranks than cores. BLAS threads of several ranks would
# fight for the cores.
ENVIRONMENT = {
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_THREAD_LIMIT": "1",
}


def write_system(path, matrix, b):
    """In the binary format of a PETSc with real doubles and 32-bit indices."""
    rows = matrix.tocsr().sorted_indices()
    with open(path, "wb") as file:
        for part, kind in [([MATRIX_CLASS, *rows.shape, rows.nnz], ">i4"),
                           (np.diff(rows.indptr), ">i4"), (rows.indices, ">i4"), (rows.data, ">f8"),
                           ([VECTOR_CLASS, len(b)], ">i4"), (b, ">f8")]:
            np.asarray(part, kind).tofile(file)
    return path


def run(build, ranks, systems, options, seconds=120, binding="none"):
    """Returns what was printed, and a dictionary for each system that was finished in time."""
    build = pathlib.Path(build).resolve()
    # mpirun refuses root, so root runs it as nobody, on copies that nobody can read.
    account = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        for file in [build / "apps/petsc/petsc-driver", build / "apps/petsc/libhewpetsc.so",
                     *filter(pathlib.Path.is_file, build.glob("libhew.so*"))]:
            os.chmod(shutil.copy(file, folder), 0o755)
        copies = [shutil.copy(path, f"{folder}/system{i}") for i, path in enumerate(systems)]
        for copy in copies:
            os.chmod(copy, 0o644)
        if account:
            os.chown(folder, NOBODY, NOBODY)
        command = ["mpirun", "-n", str(ranks), "--bind-to", binding, "--timeout", str(seconds),
                   f"{folder}/petsc-driver", "-dll_append", f"{folder}/libhewpetsc.so",
                   "-systems", ",".join(copies), *options.split()]
        libraries = os.pathsep.join(filter(None, [folder, os.environ.get("LD_LIBRARY_PATH")]))
        own = {"HOME": folder, "TMPDIR": folder, "LD_LIBRARY_PATH": libraries}
        output = subprocess.run(command, env=os.environ | ENVIRONMENT | own, cwd=folder, text=True,
                                check=False, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, **account).stdout
    results = [json.loads(line) for line in output.splitlines() if line.startswith('{"reason"')]
    return output, [result | {"residual": float(result["residual"])} for result in results]
