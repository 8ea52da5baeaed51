rule masks:
    """Mask every scene of a DOY bin by one method, and count the agreement with the label."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
        thermal=when(lambda w: method(w).thermal, "cache/ingest/thermal/{doy_bin}.json"),
        night=when(lambda w: method(w).night, "cache/ingest/night/{doy_bin}.json"),
        surface=when(has_maps, "cache/surface/{doy_bin}.h5"),
        trained=when(
            lambda w: method(w).recipe,
            "cache/thresholds/{method}/{doy_bin}.h5",
            otherwise=when(lambda w: method(w).learner, "models/{method}.h5"),
        ),
    output:
        counts=at("cache/counts/{method}/{doy_bin}.h5"),
    params:
        settings=given(
            method=choice,
            typing=typing,
            folder=lambda w: area(w).folder,
            holdout=settings.holdout,
        ),
        code=code("masks"),
    log:
        at("logs/masks/{method}/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 600),
        runtime=minutes(5, 0.3),
    conda:
        ENVIRONMENT
    script:
        "../scripts/masks.py"


rule confusion:
    """Add up all methods' counts."""
    localrule: True
    input:
        counts=each("cache/counts/{method}/{doy_bin}.h5", method=lambda w: settings.methods),
        after=at("granules.csv"),
    output:
        **{name: at(path) for name, path in plan.verification_tables.items()},
    params:
        settings=given(methods=settings.methods),
        code=code("verify"),
    log:
        at("logs/confusion.log"),
    resources:
        mem_mb=scene_megabytes(600, 600),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/confusion.py"
