"""Writes systems for driver.c, and runs it on this machine with the plug-in loaded."""
import json
import os
import pathlib
import subprocess

import numpy as np

MATRIX_CLASS, VECTOR_CLASS = 1211216, 1211214

# For Open MPI: this machine only, with more ranks than cores, and as root in a container. BLAS
# threads of several ranks would fight for the cores.
ENVIRONMENT = {
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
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
    folder = pathlib.Path(build).resolve() / "apps" / "petsc"
    command = ["mpirun", "-n", str(ranks), "--bind-to", binding, "--timeout", str(seconds),
               folder / "petsc-driver", "-dll_append", folder / "libhewpetsc.so",
               "-systems", ",".join(map(str, systems)), *options.split()]
    output = subprocess.run(command, env=os.environ | ENVIRONMENT, text=True, check=False,
                            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT).stdout
    results = [json.loads(line) for line in output.splitlines() if line.startswith('{"reason"')]
    return output, [result | {"residual": float(result["residual"])} for result in results]
