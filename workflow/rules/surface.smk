rule mosaic_kernels:
    """Every year's red kernel weights for a DOY bin, on the area's grid."""
    input:
        simulated=when(lambda w: plan.simulated_kernels, "simulated/kernels/{doy_bin}"),
    output:
        kernels=at("cache/ingest/kernels/{doy_bin}.json"),
    params:
        settings=given(listing=lambda w: area(w).listing("kernels", w.doy_bin), area=region),
        files=lambda w: area(w).index.kernels[w.doy_bin],
        version=INGEST_VERSION,
    log:
        at("logs/mosaic_kernels/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 800),
        runtime=minutes_with_transfer("kernels", minutes(15)),
        connections=connections("kernels"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/mosaic_kernels.py"


rule kernel_table:
    """List every tile with its status."""
    localrule: True
    input:
        kernels=each("cache/ingest/kernels/{doy_bin}.json", doy_bin=kernel_bins),
    output:
        table=at("kernels.csv"),
    params:
        settings=given(years=plan.kernel_years),
        code=code("ingest.kernels"),
    log:
        at("logs/kernel_table.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/kernel_table.py"


rule klid:
    """A DOY bin's land classes, by k-means on the maximum BRF."""
    input:
        kernels=at("cache/ingest/kernels/{doy_bin}.json"),
        water=when(lambda w: not area(w).area.water_file, "cache/water.h5"),
    output:
        surface=at("cache/surface/{doy_bin}.h5"),
    wildcard_constraints:
        area=areas_with("klid"),
    params:
        settings=klid_settings,
        code=code("surface"),
    log:
        at("logs/klid/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 2000),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        "../scripts/klid.py"


rule adopt_surface:
    """A DOY bin of the user's own surface file."""
    output:
        surface=at("cache/surface/{doy_bin}.h5"),
    wildcard_constraints:
        area=areas_with("file"),
    params:
        settings=given(
            doy_bin=lambda w: int(w.doy_bin),
            area=region,
            surface_file=lambda w: area(w).own_file("surface_file"),
            land_classes=lambda w: area(w).land_classes,
        ),
        code=code("surface"),
    log:
        at("logs/adopt_surface/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 200),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/adopt_surface.py"


rule join_surfaces:
    """All DOY bins' maps in one file, in the operational layout."""
    localrule: True
    input:
        parts=each("cache/surface/{doy_bin}.h5", doy_bin=kernel_bins),
    output:
        surface=at("surface.h5"),
    params:
        settings=given(area=region),
        code=code("surface"),
    log:
        at("logs/join_surfaces.log"),
    resources:
        mem_mb=scene_megabytes(500, 200),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        "../scripts/join_surfaces.py"
