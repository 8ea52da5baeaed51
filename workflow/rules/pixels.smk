rule pixel_partition:
    """The observables and scene types of a DOY bin's daytime pixels."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
        surface=when(has_maps, "cache/surface/{doy_bin}.h5"),
    output:
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
    params:
        settings=given(typing=typing),
        code=code("pixels"),
    log:
        at("logs/pixel_partition/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 400),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        "../scripts/pixel_partition.py"


rule pixel_index:
    """List the partitions, and remove stale ones."""
    localrule: True
    input:
        partitions=each("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        index=at("pixels/_partitions.json"),
    params:
        code=code("pixels"),
    log:
        at("logs/pixel_index.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/pixel_index.py"
