"""The public functions: one for each command, with the command's defaults."""
