"""Questions asked of a scenario that take more than one run."""
