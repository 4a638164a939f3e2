"""Exit codes."""

import signal

FAILED, MISUSED = 1, 2
INTERRUPTED, PIPE_CLOSED = 128 + signal.SIGINT, 128 + signal.SIGPIPE
BY_STATUS = {"SAT": 10, "UNSAT": 20, "UNKNOWN": 0}
