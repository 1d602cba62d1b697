"""Whether later values mean what a trial's own do: one check for files, typed newcomers, corrections and outcomes."""
