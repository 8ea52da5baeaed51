"""These jobs go by their files and a version number, so that an upgrade redoes none."""


rule ingest_day:
    """Regrid the solar bands, geometry and flags of a DOY bin's new granules."""
    input:
        each("simulated/granules/{batch}", only=lambda w: plan.simulated, batch=batches),
        # With lists of URLs, the first area's job fetches each granule for all. Not ancient:
        # Snakemake would overlook this job's own reasons to run whenever the first's runs.
        lambda w: [
            f"{earlier.folder}/cache/ingest/scenes/{w.doy_bin}.json"
            for earlier in plan.fetches_first(w.area, w.doy_bin)
        ],
    output:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    params:
        settings=given(listing=lambda w: area(w).listing("scenes", w.doy_bin), area=region),
        files=granule_digest,
        version=INGEST_VERSION,
    log:
        at("logs/ingest_day/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(600, 40, at_most=4000),
        runtime=minutes_with_transfer("scenes", minutes(10, 0.5)),
        connections=connections("scenes"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/ingest_day.py"


rule ingest_water:
    """The static water and coast map, from the earliest 16 days with granules."""
    input:
        scenes=each("cache/ingest/scenes/{doy_bin}.json", doy_bin=lambda w: area(w).water_bins),
    output:
        water=at("cache/water.h5"),
    # A current map counts as given, since other granules of its bins may come and go. With
    # `ancient` inputs instead, Snakemake would overlook changed settings in all later jobs.
    wildcard_constraints:
        area=one_of(name for name in plan.areas if name not in current_water),
    params:
        settings=given(
            names=lambda w: area(w).index.water_scenes,
            area=region,
            made_from=lambda w: guards.water_source(area(w)),
        ),
    log:
        at("logs/ingest_water.log"),
    resources:
        mem_mb=scene_megabytes(600, 200),
        runtime=minutes(20),
    conda:
        ENVIRONMENT
    script:
        "../scripts/ingest_water.py"


rule ingest_thermal:
    """The thermal bands and MOD35's test bits of a DOY bin's daylit granules."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    output:
        thermal=at("cache/ingest/thermal/{doy_bin}.json"),
    params:
        settings=given(listing=lambda w: area(w).listing("scenes", w.doy_bin), area=region),
        files=granule_digest,
        version=INGEST_VERSION,
    log:
        at("logs/ingest_thermal/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(800, 40, at_most=4000),
        runtime=minutes_with_transfer("thermal", minutes(10, 0.5)),
        connections=connections("thermal"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/ingest_thermal.py"


rule ingest_night:
    """The thermal bands, geometry and flags of a DOY bin's dark granules."""
    input:
        scenes=at("cache/ingest/scenes/{doy_bin}.json"),
    output:
        night=at("cache/ingest/night/{doy_bin}.json"),
    params:
        settings=given(listing=lambda w: area(w).listing("scenes", w.doy_bin), area=region),
        files=granule_digest,
        version=INGEST_VERSION,
    log:
        at("logs/ingest_night/{doy_bin}.log"),
    resources:
        mem_mb=megabytes(800, 40, at_most=4000),
        runtime=minutes_with_transfer("night", minutes(10, 0.5)),
        connections=connections("night"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/ingest_night.py"


rule granule_table:
    """List every granule with its status."""
    localrule: True
    input:
        scenes=each("cache/ingest/scenes/{doy_bin}.json"),
        thermal=each("cache/ingest/thermal/{doy_bin}.json", only=lambda w: plan.needs_thermal),
        night=each("cache/ingest/night/{doy_bin}.json", only=lambda w: plan.needs_night),
    output:
        table=at("granules.csv"),
    params:
        settings=given(
            listings=lambda w: [area(w).listing("scenes", name) for name in area(w).bins],
            unnamed=lambda w: area(w).index.unnamed,
            excluded=lambda w: [entry.to_json() for entry in area(w).index.excluded],
            name=lambda w: w.area,
            strict=settings.strict,
        ),
        code=code("ingest.granule_table"),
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
        "../scripts/granule_table.py"
