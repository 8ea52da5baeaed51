"""Products come after the counts, because making those anew discards a DOY bin's products."""


rule product:
    """One scene's mask by one method, as CF netCDF."""
    input:
        scenes=lambda w: file(w, "cache/ingest/scenes/{doy_bin}.json"),
        thermal=when(lambda w: method(w).thermal, "cache/ingest/thermal/{doy_bin}.json"),
        night=when(lambda w: method(w).night, "cache/ingest/night/{doy_bin}.json"),
        surface=when(has_maps, "cache/surface/{doy_bin}.h5"),
        trained=when(
            lambda w: method(w).recipe,
            "cache/thresholds/{method}/{doy_bin}.h5",
            otherwise=when(lambda w: method(w).learner, "models/{method}.h5"),
        ),
        after=lambda w: file(w, "cache/counts/{method}/{doy_bin}.h5"),
    output:
        product=at("products/{method}/{scene}.nc"),
    params:
        settings=given(method=choice, typing=typing),
        code=code("products"),
    log:
        at("logs/product/{method}/{scene}.log"),
    resources:
        mem_mb=scene_megabytes(500, 800),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/product.py"


rule products_of_bin:
    """The products that the setting `products` asks for, a DOY bin to a job."""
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
        after=at("cache/counts/{method}/{doy_bin}.h5"),
    output:
        index=at("cache/products/{method}/{doy_bin}.json"),
    params:
        settings=given(
            method=choice,
            typing=typing,
            folder=lambda w: area(w).folder,
            holdout=settings.holdout if settings.products == "holdout" else None,
        ),
        code=code("products"),
    log:
        at("logs/products/{method}/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 800),
        runtime=minutes(5, 3),
    conda:
        ENVIRONMENT
    script:
        "../scripts/products_of_bin.py"
