#!/bin/bash
# Solves one decarb case, or one for each task of a job array. Shortly before the time limit the run is saved and the
# job goes back into the queue, until the run is done. `decarb submit` fills this script in. Or edit a copy and hand it
# to sbatch: Slurm skips a line that starts with ##SBATCH.
#
#SBATCH --job-name=decarb
##SBATCH --account=my-project
##SBATCH --partition=compute
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=1
# Whole nodes, or so many CPUs on each. decarb starts a worker for every CPU that it is given.
#SBATCH --exclusive
##SBATCH --cpus-per-task=16
##SBATCH --mem=64G
#SBATCH --time=04:00:00
##SBATCH --array=0-2
# The warning comes so many seconds before the time limit, give or take a minute.
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=decarb-%j.log

# module load python

decarb=(decarb)

# One case and one run directory for each task of the array. A run that exists is resumed.
cases=(demo)
runs=(runs/demo)

# How a new run begins: with solve or, if first_options has --plan, with evaluate.
first_command=solve

# Options for a new run only, such as --scope, and for every start of it, such as --gap.
first_options=()
options=()

# Give up after this many requeues in a row in which not one solve was finished.
max_idle_requeues=3

# A job that was submitted from `srun --pty bash` inherits that step's number, but is in no step.
unset SLURM_STEP_ID SLURM_STEPID

task=${SLURM_ARRAY_TASK_ID:-0}
run=${runs[task]:?no run directory is listed for task $task}
# The last task of an array shares its job id with the whole array, so a task goes by its full name.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$task}
job=${job:-$SLURM_JOB_ID}
echo "Job $job on $SLURM_JOB_NODELIST, requeued ${SLURM_RESTART_COUNT:-0} times, $(date)"

if [[ -e $run/run.json ]]; then
    "${decarb[@]}" resume "${options[@]}" -- "$run" &
else
    "${decarb[@]}" "$first_command" --run="$run" "${first_options[@]}" "${options[@]}" -- "${cases[task]}" &
fi
pid=$!

# A signal cuts `wait` short, so pass it on and wait again while decarb saves.
trap 'signalled=yes; out_of_time=yes; kill -USR1 "$pid"' USR1
trap 'signalled=yes; cancelled=yes; kill -TERM "$pid"' TERM
signalled=yes out_of_time='' cancelled=''
while [[ $signalled ]]; do
    signalled=''
    wait "$pid"
    code=$?
done

# 4 is a stop that can be resumed. 138 is death by the warning itself, while Python was still starting.
if [[ $out_of_time && ! $cancelled && ($code == 4 || $code == 138) ]]; then
    "${decarb[@]}" may-requeue --max-idle="$max_idle_requeues" -- "$run" && scontrol requeue "$job"
fi
exit "$code"
