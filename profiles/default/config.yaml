# Snakemake applies this profile by itself, beside any other.
scheduler: greedy  # the default solver slows to two jobs a second on a large plan
rerun-incomplete: true
nolock: true  # the workflow takes a lock of its own, which a killed run does not leave behind
# Not `code`, which goes by the script's date, so that reinstalling would redo a whole archive.
# Each job has a digest of the code that it runs among its params instead.
rerun-triggers: [mtime, params, input, software-env]
