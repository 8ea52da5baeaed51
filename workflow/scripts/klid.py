from maia_cloudmask.stages.runner import run
from maia_cloudmask.stages.surface import classify

run(classify, snakemake)
