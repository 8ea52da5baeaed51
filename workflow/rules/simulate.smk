rule simulate_granules:
    """A batch of simulated granules, for a run with `granules: []`."""
    output:
        folder=directory(at("simulated/granules/{batch}")),
    params:
        settings=given(
            batch=lambda w: w.batch,
            platform=settings.platform,
            centre=lambda w: area(w).extent.centre,
            size_km=lambda w: area(w).extent.size_km,
        ),
        code=code("simulate"),
    log:
        at("logs/simulate_granules/{batch}.log"),
    resources:
        mem_mb=scene_megabytes(600, 1500),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/simulate_granules.py"


rule simulate_kernels:
    """A DOY bin's simulated MCD19A3 tiles, for a run with no granules and no kernels."""
    output:
        folder=directory(at("simulated/kernels/{doy_bin}")),
    params:
        settings=given(
            doy_bin=lambda w: int(w.doy_bin),
            centre=lambda w: area(w).extent.centre,
            size_km=lambda w: area(w).extent.size_km,
        ),
        code=code("simulate"),
    log:
        at("logs/simulate_kernels/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(600, 500),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/simulate_kernels.py"
