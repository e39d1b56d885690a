"""Plan a study, run its cells on workers, and keep them in a folder."""
