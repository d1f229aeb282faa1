"""One reader for each kind of file. `formats.load` imports them as they are needed."""
