"""The commands that can also be named jobs. They import late, so that --help is quick."""
