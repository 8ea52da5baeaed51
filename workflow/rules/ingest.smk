rule ingest_day:
    """Regrid the solar bands, geometry and MOD35 flags of one year's DOY bin."""
    input:
        after=simulated_granules,
    output:
        scenes=at("cache/scenes/{batch}.h5"),
    params:
        job=lambda w: job("ingest.day", listing=listing(w), area=area(w).definition),
    log:
        at("logs/ingest_day/{batch}.log"),
    resources:
        mem_mb=megabytes(600, 40),
        runtime=minutes(10, 1),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule ingest_water:
    """The static water and coast map, from the earliest 16 days with granules."""
    input:
        after=simulated_granules,
    output:
        water=at("cache/water.h5"),
    params:
        job=lambda w: job(
            "ingest.water",
            listing=area(w).listing(area(w).inventory.water),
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
        scenes=lambda w: batch_files(w, "scenes", batches(w)),
        thermal=later_ingests,
    output:
        table=at("granules.csv"),
    params:
        job=lambda w: job("granule_table.write", name=w.area, strict=settings.strict),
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
    """The thermal bands and MOD35's test bits of a batch's daylit granules."""
    input:
        scenes=at("cache/scenes/{batch}.h5"),
    output:
        thermal=at("cache/thermal/{batch}.h5"),
    params:
        job=lambda w: job("ingest.thermal", area=area(w).definition),
    log:
        at("logs/ingest_thermal/{batch}.log"),
    resources:
        mem_mb=megabytes(800, 40),
        runtime=minutes(10, 1),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule ingest_night:
    """The thermal bands, geometry and MOD35 flags of a batch's dark granules."""
    input:
        scenes=at("cache/scenes/{batch}.h5"),
    output:
        night=at("cache/night/{batch}.h5"),
    params:
        job=lambda w: job("ingest.night", area=area(w).definition),
    log:
        at("logs/ingest_night/{batch}.log"),
    resources:
        mem_mb=megabytes(800, 40),
        runtime=minutes(10, 1),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
