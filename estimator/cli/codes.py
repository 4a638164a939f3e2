"""Exit codes."""

import signal

FAILED, MISUSED = 1, 2
INTERRUPTED, PIPE_CLOSED = 128 + signal.SIGINT, 128 + signal.SIGPIPE
