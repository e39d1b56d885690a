"""The code that runs inside the measuring processes, ours and the peers'."""
