rule derive_thresholds:
    """A DOY bin's thresholds, by a recipe's percentile and histogram rules."""
    input:
        unpack(pooled_tables),
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        thresholds=at("cache/thresholds/{recipe}/{doy_bin}.h5"),
    wildcard_constraints:
        recipe=one_of(name for name, recipe in ALL_RECIPES.items() if not recipe.tuned),
    params:
        job=lambda w: job("thresholds.derive", doy_bin=int(w.doy_bin), **recipe_settings(w)),
    log:
        at("logs/thresholds/{recipe}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(700, 22),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule pool_thresholds:
    """The thresholds of a recipe's tests that learn from the whole year."""
    input:
        pixels=for_each_bin("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        pooled=at("cache/thresholds/{recipe}/pooled.h5"),
    params:
        job=lambda w: job("thresholds.pool", **recipe_settings(w)),
    log:
        at("logs/thresholds/{recipe}/pooled.log"),
    resources:
        mem_mb=megabytes(500, 3),
        runtime=minutes(10, 0.02),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule join_thresholds:
    """All of a recipe's DOY bins in one file, in the operational layout."""
    localrule: True
    input:
        parts=for_each_bin("cache/thresholds/{recipe}/{doy_bin}.h5"),
    output:
        thresholds=at("thresholds/{recipe}.h5"),
    params:
        job=lambda w: job("thresholds.join", area=area(w).definition, source=area(w).source),
    log:
        at("logs/thresholds/{recipe}/join.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule write_config_csv:
    """The `mask` settings, as the operational program reads them."""
    localrule: True
    output:
        config=at("config.csv"),
    params:
        job=job("thresholds.configure", mask=settings.mask.model_dump()),
    log:
        at("logs/thresholds/config.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
