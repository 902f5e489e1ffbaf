"""Where solver processes run: on this machine, or across a Slurm allocation."""
