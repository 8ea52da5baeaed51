rule mosaic_kernels:
    """Every year's red kernel weights for a DOY bin, on the area's grid."""
    input:
        simulated=simulated_kernels,
    output:
        kernels=at("cache/ingest/kernels/{doy_bin}.json"),
    params:
        job=lambda w: ingest_job(
            "kernels.mosaic",
            area(w).index.kernels[w.doy_bin],
            listing=area(w).listing("kernels", w.doy_bin),
            area=area(w).definition,
        ),
    log:
        at("logs/mosaic_kernels/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 800),
        runtime=minutes(15),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule kernel_table:
    """List every tile with its status."""
    localrule: True
    input:
        kernels=for_each_kernel_bin("cache/ingest/kernels/{doy_bin}.json"),
    output:
        table=at("kernels.csv"),
    params:
        job=lambda w: job("kernels.table", years=plan.kernel_years),
    log:
        at("logs/kernel_table.log"),
    resources:
        mem_mb=megabytes(500),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule klid:
    """A DOY bin's land classes, by k-means on the maximum BRF."""
    input:
        unpack(klid_inputs),
    output:
        surface=at("cache/surface/{doy_bin}.h5"),
    wildcard_constraints:
        area=areas_with("klid"),
    params:
        job=lambda w: job("surface.classify", **klid_settings(w)),
    log:
        at("logs/klid/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 2000),
        runtime=minutes(10),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule adopt_surface:
    """A DOY bin of the user's own surface file."""
    output:
        surface=at("cache/surface/{doy_bin}.h5"),
    wildcard_constraints:
        area=areas_with("file"),
    params:
        job=lambda w: job(
            "surface.adopt",
            doy_bin=int(w.doy_bin),
            area=area(w).definition,
            surface_file=area(w).own_file("surface_file"),
            land_classes=area(w).land_classes,
        ),
    log:
        at("logs/adopt_surface/{doy_bin}.log"),
    resources:
        mem_mb=scene_megabytes(500, 200),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER


rule join_surfaces:
    """All DOY bins' maps in one file, in the operational layout."""
    localrule: True
    input:
        parts=for_each_kernel_bin("cache/surface/{doy_bin}.h5"),
    output:
        surface=at("surface.h5"),
    params:
        job=lambda w: job("surface.join", area=area(w).definition),
    log:
        at("logs/join_surfaces.log"),
    resources:
        mem_mb=scene_megabytes(500, 200),
        runtime=minutes(5),
    conda:
        ENVIRONMENT
    script:
        ADAPTER
