rule write_report:
    """One self-contained page, and a CSV file for each of its plots."""
    input:
        counts=each("cache/counts/{method}/{doy_bin}.h5", method=lambda w: settings.methods),
        trained=each("{name}", name=lambda w: plan.trained_files),
        tables=each("{name}", name=lambda w: ["granules.csv", *plan.tables]),
        scenes=each("cache/ingest/scenes/{doy_bin}.json"),
        thermal=each("cache/ingest/thermal/{doy_bin}.json", only=lambda w: plan.needs_thermal),
        pixels=each(
            "pixels/doy_bin={doy_bin}/pixels.parquet",
            only=lambda w: any(settings.choice(name).method.recipe for name in settings.methods),
        ),
        surface=when(has_maps, "surface.h5"),
    output:
        page=at("report.html"),
        data=directory(at("report_data")),
    params:
        settings=given(
            name=lambda w: w.area,
            methods=[settings.choice(name) for name in settings.methods],
            typing=typing,
            holdout=settings.holdout,
        ),
        code=code("report"),
    log:
        at("logs/report.log"),
    resources:
        mem_mb=scene_megabytes(1000, 2500),
        runtime=minutes(20),
    conda:
        ENVIRONMENT
    script:
        "../scripts/write_report.py"


rule try_class_count:
    """A DOY bin's counts by the thesis's recipe, with another number of land classes."""
    input:
        kernels=at("cache/ingest/kernels/{doy_bin}.json"),
        water=when(lambda w: not area(w).area.water_file, "cache/water.h5"),
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    output:
        counts=at("cache/classes/{classes}/{doy_bin}.h5"),
    params:
        settings=lambda w: klid_settings(w)
        | given(
            typing=plain(typing(w)) | {"land_classes": int(w.classes)},
            min_samples=settings.thresholds.min_samples,
            mask=settings.mask,
            holdout=settings.holdout,
        )(w),
        code=code("class_trials"),
    log:
        at("logs/try_class_count/{classes}/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(1000, 30),
        runtime=minutes(10, 0.5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/try_class_count.py"


rule class_errors:
    """The thesis's Figure 19."""
    input:
        counts=each("cache/classes/{classes}/{doy_bin}.h5", classes=lambda w: settings.class_counts),
    output:
        table=at("classes.csv"),
        picture=at("classes.png"),
    params:
        code=code("class_errors"),
    log:
        at("logs/class_errors.log"),
    resources:
        mem_mb=scene_megabytes(600, 600),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/class_errors.py"
