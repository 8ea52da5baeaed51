rule shared_grid:
    """The grid that most of a native area's scenes share, for a method that keeps a history."""
    input:
        scenes=each("cache/ingest/scenes/{doy_bin}.json"),
    output:
        shared_grid=at("cache/shared_grid.h5"),
    params:
        settings=given(holdout=settings.holdout),
        code=code("shared_grid"),
    log:
        at("logs/shared_grid.log"),
    resources:
        mem_mb=scene_megabytes(500, 100),
        runtime=minutes(5, 0.01),
    conda:
        ENVIRONMENT
    script:
        "../scripts/shared_grid.py"


rule sample_pixels:
    """What a DOY bin's training pixels teach a method's model."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
        thermal=when(lambda w: method(w).thermal, "cache/ingest/thermal/{doy_bin}.json"),
        surface=when(lambda w: not keeps_history(w) and has_maps(w), "cache/surface/{doy_bin}.h5"),
        shared_grid=when(
            lambda w: keeps_history(w) and area(w).area.native, "cache/shared_grid.h5"
        ),
    output:
        sample=at("cache/samples/{method}/{doy_bin}.h5"),
    params:
        settings=given(
            method=lambda w: settings.choice(w.method, training=True),
            typing=typing,
            holdout=settings.holdout,
            bins=lambda w: len(area(w).bins),
            seed=settings.seed,
        ),
        code=code("models"),
    log:
        at("logs/sample_pixels/{method}/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500 + SAMPLE_MEGABYTES, 600),
        runtime=minutes(5, 0.2),
    conda:
        ENVIRONMENT
    script:
        "../scripts/sample_pixels.py"


rule fit_model:
    """A method's model, from all DOY bins."""
    input:
        samples=each("cache/samples/{method}/{doy_bin}.h5"),
    output:
        model=at("models/{method}.h5"),
    wildcard_constraints:
        method=methods_that(lambda method: method.learner),
    params:
        settings=given(
            method=lambda w: settings.choice(w.method, training=True),
            seed=settings.seed,
        ),
        code=code("models"),
    log:
        at("logs/fit_model/{method}.log"),
    resources:
        mem_mb=megabytes(700 + SAMPLE_MEGABYTES),
        runtime=minutes(10 + SAMPLE_MEGABYTES / 60),
    conda:
        ENVIRONMENT
    script:
        "../scripts/fit_model.py"


rule tabulate_importance:
    """What each of a model's inputs is worth."""
    localrule: True
    input:
        model=at("models/{method}.h5"),
    output:
        table=at("verification/importance_{method}.csv"),
    params:
        code=code("models"),
    log:
        at("logs/tabulate_importance/{method}.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/tabulate_importance.py"
