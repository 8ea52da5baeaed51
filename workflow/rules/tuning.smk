rule lend_samples:
    """A DOY bin's samples, for others that have too little coast, water, glint or snow."""
    input:
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        sample=at("cache/lent/{method}/{doy_bin}.h5"),
    params:
        settings=given(
            recipe=lambda w: method(w).recipe,
            min_samples=settings.thresholds.min_samples,
            holdout=settings.holdout,
            seed=settings.seed,
        ),
        code=code("tuning"),
    log:
        at("logs/lend_samples/{method}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(700, 5),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/lend_samples.py"


rule tune_thresholds:
    """A DOY bin's thresholds, chosen together to minimise the cost of errors."""
    input:
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
        pool=each("cache/lent/{method}/{doy_bin}.h5"),
    output:
        thresholds=at("cache/thresholds/{method}/{doy_bin}.h5"),
    wildcard_constraints:
        method=methods_that(lambda method: method.recipe and method.recipe.tuned),
    params:
        settings=given(
            doy_bin=lambda w: int(w.doy_bin),
            recipe=lambda w: method(w).recipe,
            min_samples=settings.thresholds.min_samples,
            holdout=settings.holdout,
            false_alarm_cost=settings.thresholds.false_alarm_cost,
            seed=settings.seed,
        ),
        code=code("tuning"),
    log:
        at("logs/thresholds/{method}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(700, 40, at_most=6000),
        runtime=minutes(10, 0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/tune_thresholds.py"
