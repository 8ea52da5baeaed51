rule gather_clear_views:
    """Each cell's latest clear views among a DOY bin's training scenes."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    output:
        views=at("cache/views/{doy_bin}.h5"),
    params:
        settings=given(typing=lambda w: {"area": region(w)}, holdout=settings.holdout),
        code=code("composite"),
    log:
        at("logs/gather_clear_views/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(600, 600),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/gather_clear_views.py"


rule composite_surface:
    """A DOY bin's land classes, from its own clear views and its neighbours'."""
    input:
        views=each("cache/views/{doy_bin}.h5", doy_bin=neighbouring_bins),
    output:
        surface=at("cache/surface/{doy_bin}.h5"),
    wildcard_constraints:
        area=areas_with("composite"),
    params:
        settings=given(
            doy_bin=lambda w: int(w.doy_bin),
            area=region,
            clusters=settings.surface.clusters,
            seed=settings.seed,
            water_file=lambda w: area(w).own_file("water_file"),
            coast_as_land=settings.surface.coast_as_land,
        ),
        code=code("composite"),
    log:
        at("logs/composite_surface/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(900, 1000),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/composite_surface.py"
