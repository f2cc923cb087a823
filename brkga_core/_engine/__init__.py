"""The algorithm, written once above the backends. docs/architecture.md follows a generation.

api           `solve` and `Brkga`, which users call
run           one search from its `request` to its `result`, whatever `failures` end it
loop          its steps, and between them callbacks, checkpoints and the `stopping` rules
search        generations, restarts and periodic steps, whose `schedule` follows its `progress`
breeding      how many elites and mutants a generation has, and how parents are chosen
lifetimes     the age at which an elite retires, when breeding by moves
queueing      several generations between two waits for a device
halting       tells a backend to give up in mid-generation, on Ctrl-C or at the time limit
interrupts    catches Ctrl-C, with a `watchdog` for code that does not listen
islands       all the populations, which the MPI ranks of a `communicator` share
wide_backend  gives them one kind of fitness, whatever the backend holds
hypervolume   how a `front` is measured
migration     their exchange across ranks
launcher      whether MPI has joined all the tasks that were started
populations   joining and ranking rows on the host
verifying     decodes the best again, and compares a compiled decoder with the user's function
solutions     decodes the best once more, for its solution, which may be `deferred`
agreement     how close two fitness values of one chromosome must be
purity        whether workers may start unasked
hints         advice after a run that a Python decoder made slow
run_log       logs a run's start, improvements, restarts and stop
profile       times a generation's phases
choosing/     which backend and device, by a trial if need be
strategies/   shaking, path relinking, pruning and a user's local search
checkpoints/  saving and resuming

It may import `backends`, `backend` and the folders below them, and knows of no problem.
"""

from .api import Brkga, solve

__all__ = ["Brkga", "solve"]
