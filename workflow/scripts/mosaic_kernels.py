from maia_cloudmask.stages.kernels import mosaic
from maia_cloudmask.stages.runner import run

run(mosaic, snakemake)
