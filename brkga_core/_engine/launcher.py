"""Make sure that MPI has joined all the tasks that their launcher started."""

import os

from brkga_core._base.errors import BackendError

# mpiexec comes first, since under Slurm it starts its own helpers with srun. In a batch script
# itself Slurm sets SLURM_NTASKS, but not these.
_TASK_COUNTS = "OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"


def check_world(size: int) -> None:
    """An MPI that does not know the launcher makes each task rank 0 of a world of its own."""
    names = [*_TASK_COUNTS, *(["SLURM_NTASKS"] if _number("SLURM_PROCID") else [])]
    name = next(filter(_number, names), None)
    if name and size < _number(name):
        raise BackendError(
            f"the launcher started {_number(name)} tasks ({name}), but MPI sees {size}, so each "
            "would run alone and write the same files. Start them with the mpiexec of the MPI "
            "that mpi4py uses, or under Slurm with srun --mpi=pmix or --mpi=pmi2"
        )


def _number(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0
