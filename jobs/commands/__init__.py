"""The commands on a project as a whole. They import late, so that --help is quick."""
