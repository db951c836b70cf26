"""What a run uses of the machine: time, threads, child processes and compiled code."""
