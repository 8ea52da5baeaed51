rule product:
    """One scene's mask by one method, as CF netCDF."""
    input:
        unpack(mask_inputs),
        after=counts_of_bin,
    output:
        product=at("products/{method}/{scene}.nc"),
    params:
        job=lambda w: job("products.one", **mask_settings(w)),
    log:
        at("logs/product/{method}/{scene}.log"),
    resources:
        mem_mb=scene_megabytes(500, 800),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule products_of_bin:
    """The products that the setting `products` asks for, a DOY bin to a job."""
    input:
        unpack(mask_inputs),
        after=counts_of_bin,
    output:
        index=at("cache/products/{method}/{doy_bin}.json"),
    params:
        job=lambda w: job(
            "products.many",
            folder=file(w, f"products/{w.method}"),
            holdout=HOLDOUT if settings.products == "holdout" else None,
            **mask_settings(w),
        ),
    log:
        at("logs/products/{method}/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 800),
        runtime=minutes(5, 3),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
