rule pixel_partition:
    """The observables and scene types of a DOY bin's daytime pixels."""
    input:
        unpack(scene_inputs),
    output:
        pixels=at("pixels/doy_bin={doy_bin}/pixels.parquet"),
    params:
        job=lambda w: job("pixels.partition", typing=area(w).scene_settings()),
    log:
        at("logs/pixel_partition/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 400),
        runtime=minutes(5, 0.1),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule pixel_index:
    """List the partitions, and remove stale ones."""
    localrule: True
    input:
        partitions=for_each_bin("pixels/doy_bin={doy_bin}/pixels.parquet"),
    output:
        index=at("pixels/_partitions.json"),
    params:
        job=lambda w: job("pixels.index"),
    log:
        at("logs/pixel_index.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
