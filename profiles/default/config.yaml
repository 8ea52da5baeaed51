# Snakemake applies this profile by itself, beside any other.
scheduler: greedy  # the default solver slows to two jobs a second on a large plan
rerun-incomplete: true
nolock: true  # the workflow takes a lock of its own, which a killed run does not leave behind
