#!/bin/sh
# A pool of 100 cores: 25 workers of 4 threads, each a job that Slurm may pre-empt and requeue alone.
#
#   sbatch [SLURM OPTIONS] workers.sbatch COORDINATOR TOKEN_FILE [WORKER OPTIONS]
#
# The nodes must see TOKEN_FILE, and gridrisk on your PATH. Options of sbatch override those below.
# Of your shell's variables, only those named in --export are passed on. Slurm then adds those of
# your login files, so the script drops a token that it finds there.
#
#SBATCH --job-name=gridrisk-workers
#SBATCH --array=1-25
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=12:00:00
#SBATCH --requeue
#SBATCH --output=gridrisk-worker-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --export=PATH,GRIDRISK_CA_FILE,GRIDRISK_LOG,GRIDRISK_LOG_FORMAT
set -eu
unset GRIDRISK_TOKEN GRIDRISK_DATABASE_URL PGPASSWORD

fail() {
    printf 'workers.sbatch: %s\n' "$1" >&2
    exit 2
}

if [ $# -lt 2 ] || [ -z "${SLURM_JOB_ID:-}" ]; then
    fail "run it as: sbatch workers.sbatch COORDINATOR TOKEN_FILE [WORKER OPTIONS]"
fi
coordinator=$1
token_file=$2
shift 2

# The argument is not repeated, in case it is the token itself.
[ -r "$token_file" ] || fail "the second argument must be a token file that this node can read"
command -v gridrisk >/dev/null || fail "gridrisk is not on this node's PATH"

# With exec, Slurm's SIGTERM reaches the worker, which hands back its batches.
exec gridrisk worker --coordinator="$coordinator" --token-file="$token_file" \
    --threads="$SLURM_CPUS_PER_TASK" --connect-timeout=10m "$@"
