rule lend_samples:
    """What a DOY bin can lend to others that have too little coast, water, glint or snow."""
    input:
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        lent=at("cache/lent/{recipe}/{doy_bin}.h5"),
    params:
        job=lambda w: job("tuning.lend", seed=settings.seed, **recipe_settings(w)),
    log:
        at("logs/lend_samples/{recipe}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(700, 5),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule tune_thresholds:
    """A DOY bin's thresholds, chosen together to minimise the cost of errors."""
    input:
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
        lenders=for_each_bin("cache/lent/{recipe}/{doy_bin}.h5"),
    output:
        thresholds=at("cache/thresholds/{recipe}/{doy_bin}.h5"),
    wildcard_constraints:
        recipe=one_of(name for name, recipe in ALL_RECIPES.items() if recipe.tuned),
    params:
        job=lambda w: job(
            "tuning.derive",
            doy_bin=int(w.doy_bin),
            false_alarm_cost=settings.thresholds.false_alarm_cost,
            seed=settings.seed,
            **recipe_settings(w),
        ),
    log:
        at("logs/thresholds/{recipe}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(700, 40, at_most=6000),
        runtime=minutes(10, 0.1),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
