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
