rule derive_thresholds:
    """A DOY bin's thresholds, by a recipe's percentile and histogram rules."""
    input:
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
        pooled=when(lambda w: method(w).recipe.pools, "cache/thresholds/{method}/pooled.h5"),
        samples=each("cache/carried/pixels/{doy_bin}.h5", lambda w: method(w).recipe.carries),
        views=each("cache/carried/views/{doy_bin}.h5", lambda w: method(w).recipe.carries),
    output:
        thresholds=at("cache/thresholds/{method}/{doy_bin}.h5"),
    wildcard_constraints:
        method=methods_that(lambda method: method.recipe and not method.recipe.tuned),
    params:
        settings=given(
            doy_bin=lambda w: int(w.doy_bin),
            recipe=lambda w: method(w).recipe,
            min_samples=settings.thresholds.min_samples,
            holdout=settings.holdout,
        ),
        code=code("thresholds"),
    log:
        at("logs/thresholds/{method}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(700, 22),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/derive_thresholds.py"


rule sample_for_carrying:
    """A DOY bin's pixels that the clear-sky model carries to other geometries."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
        surface=when(has_maps, "cache/surface/{doy_bin}.h5"),
    output:
        sample=at("cache/carried/pixels/{doy_bin}.h5"),
        views=at("cache/carried/views/{doy_bin}.h5"),
    params:
        settings=given(typing=typing, holdout=settings.holdout, seed=settings.seed),
        code=code("carrying"),
    log:
        at("logs/sample_for_carrying/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(600, 600),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/sample_for_carrying.py"


rule pool_thresholds:
    """The thresholds of a recipe's tests that learn from the whole year."""
    input:
        pixels=each("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        pooled=at("cache/thresholds/{method}/pooled.h5"),
    params:
        settings=given(
            recipe=lambda w: method(w).recipe,
            min_samples=settings.thresholds.min_samples,
            holdout=settings.holdout,
        ),
        code=code("thresholds"),
    log:
        at("logs/thresholds/{method}/pooled.log"),
    resources:
        mem_mb=megabytes(500, 3),
        runtime=minutes(10, 0.02),
    conda:
        ENVIRONMENT
    script:
        "../scripts/pool_thresholds.py"


rule join_thresholds:
    """All of a recipe's DOY bins in one file, in the operational layout."""
    localrule: True
    input:
        parts=each("cache/thresholds/{method}/{doy_bin}.h5"),
        pixels=each("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        thresholds=at("thresholds/{method}.h5"),
    params:
        settings=given(area=region, source=lambda w: area(w).source),
        code=code("thresholds"),
    log:
        at("logs/thresholds/{method}/join.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/join_thresholds.py"


rule write_config_csv:
    """The `mask` settings, as the operational program reads them."""
    localrule: True
    output:
        config=at("config.csv"),
    params:
        settings=given(mask=settings.mask),
        code=code("thresholds"),
    log:
        at("logs/thresholds/config.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/write_config_csv.py"
