"""One frozen class for each command's options: their only definition."""
