"""One thin module a command. Heavy imports stay inside functions, for a quick `--help`."""
