rule ingest_day:
    """Regrid the solar bands, geometry and MOD35 flags of a DOY bin's new granules."""
    input:
        after=simulated_granules,
    output:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    params:
        job=granule_job("ingest.day"),
    log:
        at("logs/ingest_day/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(600, 40, at_most=4000),
        runtime=minutes(10, 0.5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule ingest_water:
    """The static water and coast map, from the earliest 16 days with granules."""
    input:
        scenes=water_map_scenes,
    output:
        water=at("cache/water.h5"),
    params:
        job=lambda w: ingest_job(
            "ingest.water",
            area(w).index.water,
            names=area(w).index.water_scenes,
            area=area(w).definition,
        ),
    log:
        at("logs/ingest_water.log"),
    resources:
        mem_mb=scene_megabytes(600, 200),
        runtime=minutes(20),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule granule_table:
    """List every granule with its status."""
    localrule: True
    input:
        scenes=for_each_bin("cache/ingest/scenes/{doy_bin}.json"),
        thermal=later_ingests,
    output:
        table=at("granules.csv"),
    params:
        job=lambda w: job(
            "granule_table.write",
            listings=[area(w).listing("scenes", doy_bin) for doy_bin in area(w).bins],
            name=w.area,
            strict=settings.strict,
        ),
        places=lambda w: area(w).index.places,
        # Any target then has work to do when these change, and so sets outdated files aside.
        choices=lambda w: {"methods": settings.methods, "source": area(w).source},
    log:
        at("logs/granule_table.log"),
    resources:
        mem_mb=megabytes(600),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule ingest_thermal:
    """The thermal bands and MOD35's test bits of a DOY bin's daylit granules."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    output:
        thermal=at("cache/ingest/thermal/{doy_bin}.json"),
    params:
        job=granule_job("ingest.thermal"),
    log:
        at("logs/ingest_thermal/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(800, 40, at_most=4000),
        runtime=minutes(10, 0.5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule ingest_night:
    """The thermal bands, geometry and MOD35 flags of a DOY bin's dark granules."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    output:
        night=at("cache/ingest/night/{doy_bin}.json"),
    params:
        job=granule_job("ingest.night"),
    log:
        at("logs/ingest_night/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(800, 40, at_most=4000),
        runtime=minutes(10, 0.5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
