"""From a case to sparse models, MPS files and variable maps. Starts no process."""
