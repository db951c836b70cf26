"""Run a command, then print its wall time and peak memory.

A child's peak counts the memory of the process that started it, so that process has to be this small one.
"""

import resource
import subprocess
import sys
import time

began = time.perf_counter()
code = subprocess.run(sys.argv[1:], check=False).returncode
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, peak / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(code)
