rule simulate_granules:
    """A batch of simulated granules, for a run with `granules: []`."""
    output:
        folder=directory(at("simulated/granules/{batch}")),
    params:
        job=lambda w: job(
            "simulate.granules",
            batch=w.batch,
            platform=settings.platform,
            **area(w).extent,
        ),
    log:
        at("logs/simulate_granules/{batch}.log"),
    resources:
        mem_mb=scene_megabytes(600, 1500),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule simulate_kernels:
    """A DOY bin's simulated MCD19A3 tiles, for a run with no granules and no kernels."""
    output:
        folder=directory(at("simulated/kernels/{doy_bin}")),
    params:
        job=lambda w: job("simulate.kernels", doy_bin=int(w.doy_bin), **area(w).extent),
    log:
        at("logs/simulate_kernels/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(600, 500),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
