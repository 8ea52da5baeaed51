"""Hand a job to the function in `maia_cloudmask.stages` that its `params.job` names."""

from maia_cloudmask.stages.runner import run

run(snakemake)
