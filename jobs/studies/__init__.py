"""Each study reads the prep views, calls its estimators and stores what they return."""
