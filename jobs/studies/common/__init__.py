"""What all studies share: recording a run, finding its data, and collecting its results."""
