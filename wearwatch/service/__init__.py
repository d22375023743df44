"""The running monitor: it starts, watches and stops the processes."""
