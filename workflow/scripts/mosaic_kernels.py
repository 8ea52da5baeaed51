from maia_cloudmask.stages.ingest.kernels import mosaic
from maia_cloudmask.stages.runner import run

run(mosaic, snakemake)
