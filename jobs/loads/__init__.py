"""Running a load or a simulation: read the input, store one version, and say what was done."""
