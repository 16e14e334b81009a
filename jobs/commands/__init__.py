"""Each module maps command names to commands in COMMANDS. They import late, so that --help is quick."""
