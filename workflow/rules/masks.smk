rule masks:
    """Mask every scene of a DOY bin by one method, and count the agreement with MOD35."""
    input:
        unpack(mask_inputs),
    output:
        counts=at("cache/counts/{method}/{doy_bin}.h5"),
    params:
        job=lambda w: job(
            "masks.count",
            holdout=HOLDOUT,
            folder=str(area(w).folder),
            **mask_settings(w),
        ),
    log:
        at("logs/masks/{method}/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 600),
        runtime=minutes(5, 0.3),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule confusion:
    """Add up all methods' counts."""
    localrule: True
    input:
        counts=all_counts,
        after=at("granules.csv"),
    output:
        **{name: at(path) for name, path in plan.verification_tables.items()},
    params:
        job=lambda w: job("verify.tables", methods=settings.methods),
    log:
        at("logs/confusion.log"),
    resources:
        mem_mb=scene_megabytes(600, 600),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
