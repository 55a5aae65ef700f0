"""Settings, threads, executors, checkpoints and progress."""
